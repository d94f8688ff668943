"""What has arrived against the plan at each site and group, and which sites need action, in which direction."""

from math import isclose

import polars as pl

from parcelcast.report.content import CellFormatter, Context, Marked, Section, Table, cell, site_link, tabulate
from parcelcast.report.formats import (
    Row,
    amount,
    day,
    group_name,
    headline_amount,
    percent_change,
    range_80,
    signed_amount,
    site_count,
)
from parcelcast.report.language import _
from parcelcast.report.outlook import Outlook
from parcelcast.report.reference import Reference

MAX_ACTIONS_LISTED = 5
MAX_MEMBERS_LISTED = 15
_GAP_SO_FAR = (pl.col("actual_so_far") - pl.col("planned_so_far")).abs()
_ARROWS = {"above": "\N{BLACK UP-POINTING TRIANGLE}", "below": "\N{BLACK DOWN-POINTING TRIANGLE}"}


def section(outlook: Outlook) -> Section | None:
    reference = outlook.reference
    return build_section(reference) if reference and reference.has_actuals else None


def build_section(reference: Reference) -> Section:
    """Build the tables of every site and group, with the sites that have strayed furthest first."""
    rows = reference.progress
    columns: dict[str, CellFormatter] = {
        _("Difference"): format_change_so_far,
        _("Actual"): cell("actual_so_far", amount),
        (_("Planned") if reference.plan else _("Forecast")): cell("planned_so_far", amount),
        _("80% range"): lambda row: range_80({name: row[f"{name}_so_far"] for name in ("lower_80", "upper_80")}),
    }
    if not reference.has_actuals:
        columns = {_("Planned"): cell("planned", amount), _("80% range"): range_80}
    if not reference.has_ended:
        columns |= {
            _("Expected to come"): cell("forecast_to_come", amount),
            (_("Against the plan") if reference.plan else _("Against that forecast")): _format_change_to_come,
        }
    network = rows.filter(level="network")
    sites = pl.concat([network, _sort_by_urgency(rows.filter(level="site"))])
    groups = rows.filter(~pl.col("level").is_in(["network", "site"])).sort("level", maintain_order=True)
    cutoff_date = reference.about["cutoff_date"]
    context = {
        "plan": reference.plan,
        "today": day(reference.today),
        "elapsed_to": day(cutoff_date) if cutoff_date >= reference.about["start_date"] else None,
        "has_actuals": reference.has_actuals,
        "has_ended": reference.has_ended,
        "sites": tabulate(sites, {_("Site"): _name_site, **columns}, MAX_MEMBERS_LISTED + 1),
        "groupings": {
            level: tabulate(members, {_("Group"): cell("member", group_name), **columns}, MAX_MEMBERS_LISTED)
            for (level,), members in groups.group_by("level", maintain_order=True)
        },
    }
    title = _("Against the plan") if reference.plan else _("Against the forecast before the peak")
    return Section("progress", title, context)


def summarise(progress: Row, reference: Reference) -> Context:
    """Put a row of the progress into words for a first screen: so far, and for the rest."""
    planned, planned_rest = progress["planned_so_far"], progress["planned_to_come"]
    return {
        "plan": reference.plan,
        "change": format_change_so_far(progress) if progress["days"] else None,
        "planned": headline_amount(planned or 0),
        "change_to_come": percent_change(progress["forecast_to_come"] / planned_rest) if planned_rest else None,
        "is_unchanged": isclose(progress["forecast_to_come"], planned_rest),
        "planned_to_come": headline_amount(planned_rest or 0),
    }


def summarise_actions(reference: Reference) -> Context:
    """List the sites that have left the range so far, or are now expected to for the rest, the most urgent first."""
    sites = reference.sites
    flagged = _sort_by_urgency(sites.filter(pl.coalesce("flag_to_come", "flag").is_not_null()))
    columns = {
        _("Site"): cell("member", site_link),
        _("What to do"): describe_action,
        _("So far"): format_change_so_far,
        _("To come"): _format_change_to_come,
        _("In volume"): lambda row: (
            row["flag_to_come"] and signed_amount(row["forecast_to_come"] - row["planned_to_come"])
        ),
    }
    table = tabulate(flagged, columns, MAX_ACTIONS_LISTED)
    furthest = next(sort_by_gap(sites).iter_rows(named=True))
    return {
        "plan": reference.plan,
        "count": flagged.height,
        "sites": site_count(sites.height),
        "table": table,
        "furthest": {"site": site_link(furthest["member"]), "change": format_change_so_far(furthest)},
    }


def tabulate_furthest(reference: Reference) -> Table | None:
    """Tabulate the sites whose totals ended furthest from the plan's."""
    columns = {
        _("Site"): cell("member", site_link),
        _("Difference"): format_change_so_far,
        _("In volume"): lambda row: signed_amount(row["actual_so_far"] - row["planned_so_far"]),
        _("Actual"): cell("actual_so_far", amount),
    }
    return tabulate(sort_by_gap(reference.sites.filter(pl.col("days") > 0)), columns, MAX_ACTIONS_LISTED)


def describe_action(row: Row) -> Marked | None:
    """Say what a row of the progress calls for. What is booked should change only if the days to come have."""
    if row["flag_to_come"]:
        words = {"above": _("Book more"), "below": _("Book less")}[row["flag_to_come"]]
        return mark_direction(words, row["flag_to_come"])
    if row["flag"]:
        return mark_direction(
            {"above": _("Running high: check"), "below": _("Running low: check")}[row["flag"]], row["flag"]
        )
    return None


def mark_direction(text: str, direction: str | None) -> Marked:
    """Give a text the arrow and the colour of `above` or `below`."""
    return Marked(f"{_ARROWS[direction]}\N{NO-BREAK SPACE}{text}", css_class=direction) if direction else Marked(text)


def format_change_so_far(row: Row) -> Marked | None:
    if not (row["days"] and row["planned_so_far"]):
        return None
    return mark_direction(percent_change(row["actual_so_far"] / row["planned_so_far"]), row["flag"])


def _format_change_to_come(row: Row) -> Marked | None:
    if not row["planned_to_come"]:
        return None
    return mark_direction(percent_change(row["forecast_to_come"] / row["planned_to_come"]), row["flag_to_come"])


def _name_site(row: Row) -> str:
    return _("All sites") if row["level"] == "network" else site_link(row["member"])


def sort_by_gap(sites: pl.DataFrame) -> pl.DataFrame:
    """Put first the sites whose volumes so far are furthest from the plan's."""
    return sites.sort(_GAP_SO_FAR, descending=True, nulls_last=True, maintain_order=True)


def _sort_by_urgency(sites: pl.DataFrame) -> pl.DataFrame:
    """Put first the sites whose days to come have left the range, then those flagged so far, each by the size."""
    gap_to_come = (pl.col("forecast_to_come") - pl.col("planned_to_come")).abs()
    return sites.sort(
        pl.when(pl.col("flag_to_come").is_not_null()).then(gap_to_come),
        pl.col("flag").is_not_null(),
        _GAP_SO_FAR,
        descending=True,
        nulls_last=True,
        maintain_order=True,
    )
