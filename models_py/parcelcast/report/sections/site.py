"""The one section of a site's own page. Everything in it is of that site alone, so that the file can be handed on."""

from datetime import timedelta

import polars as pl

from parcelcast.report import day_charts, day_picker, formats
from parcelcast.report.content import CellFormatter, Context, Marked, Section, Table, cell, tabulate, to_columns
from parcelcast.report.formats import Row, amount, chance, day, headline_amount, signed_amount
from parcelcast.report.language import _, number, translate_stored
from parcelcast.report.outlook import sum_to_come
from parcelcast.report.risks import HAS_OVERFLOWED, IS_AT_RISK, list_risks
from parcelcast.report.sections import answer, progress, resources
from parcelcast.report.site_days import SiteDays
from parcelcast.report.sources import Sources

CHART_HEIGHT = 220
# More days than this are behind a link, and are not printed.
MAX_DAYS_LISTED = 35
DAYS_BEFORE_PEAK_SHOWN = 7


def section(sources: Sources, view: SiteDays) -> Section:
    is_to_come = pl.col("date") > view.today
    past, to_come = view.days.filter(~is_to_come), view.days.filter(is_to_come)
    outlook, dates = view.outlook, view.days["date"]
    cutoff_date = view.days["cutoff_date"][0] if "cutoff_date" in view.days.columns else None
    rest = sum_to_come(view.total, view.days, view.today)
    columns = to_columns(view.charted.drop("site")) | day_picker.list_day_names(dates, sources.holidays)
    legend = day_picker.list_legend_keys(view.reference, cutoff_date, any(columns["holiday"]))
    context = {
        "site": view.site,
        "days_passed": past.height,
        "arrived": headline_amount(float(past["actual"].sum())),
        "days_to_come": to_come.height,
        "to_come": headline_amount(rest["forecast"], rest),
        "range_to_come": formats.headline_range(rest),
        **_compare_with_reference(view),
        "last_year": outlook and answer.compare_with_last_year(outlook, outlook.sites.filter(site=view.site)),
        "hardest": _describe_hardest_day(to_come),
        "notes": _list_notes(sources, view, to_come),
        "legend": [key for key in legend if key["needs"] in columns],
        "to_come_table": _tabulate_days_to_come(view, to_come),
        "past_table": _tabulate_past_days(view, past),
        "before_table": _tabulate_days_before(sources, view),
        "has_capacity": to_come["capacity"].count() > 0,
        "service_level": formats.service_level(level) if (level := _find_service_level(view)) else None,
    }
    spec = day_picker.draw_days(dates, view.today, view.reference, CHART_HEIGHT)
    return Section("answer", None, context, {"site-chart": day_charts.with_rows(spec, columns)}, template="site")


def _compare_with_reference(view: SiteDays) -> Context:
    if view.reference is None:
        return {}
    rows = view.reference.sites.filter(member=view.site)
    if rows.is_empty():
        return {}
    row = rows.row(0, named=True)
    action = None if view.reference.has_ended else progress.describe_action(row)
    return {
        "progress": progress.summarise(row, view.reference),
        "action": action,
        "has_moved": bool(row["flag_to_come"]),
    }


def _describe_hardest_day(to_come: pl.DataFrame) -> Context | None:
    """Describe the day to come with the largest shortfall or, if none is at risk, the busiest."""
    candidates = list_risks(to_come), to_come.sort("forecast", descending=True)
    row = next((row for days in candidates for row in days.iter_rows(named=True)), None)
    if row is None:
        return None
    return {
        "day": day(row["date"]),
        "volume": amount(row["forecast"]),
        "times": formats.multiple(row["forecast"] / row["normal"]) if row["normal"] else None,
        "chance": cell("exceed_probability", chance)(row),
        "short": amount(row["backlog"]) if row["backlog"] else None,
    }


def _list_notes(sources: Sources, view: SiteDays, to_come: pl.DataFrame) -> list[str]:
    """List the forecast's own note on the site, and the reasons of the adjustments to its days."""
    days = to_come if to_come.height else view.days
    reasons = days["adjustment_reason"].drop_nulls().str.split("; ").explode().unique(maintain_order=True).to_list()
    notes = [view.total.get("note")] if view.total else []
    notes += view.days["note"].unique().sort().to_list() if "note" in view.days.columns else []
    adjusted = [_("Adjusted by planners: {reasons}.", reasons="; ".join(reasons))] if reasons else []
    return [*adjusted, *(translate_stored(note) for note in notes if note)]


def _tabulate_days_to_come(view: SiteDays, to_come: pl.DataFrame) -> Table | None:
    """Tabulate the days to come, with what to book first, since a phone shows only the first few columns."""
    columns = {
        _("Day"): cell("date", day),
        _("Forecast"): cell("forecast", amount),
        **_list_resource_columns(view, resources.format_units),
        _("Shifts"): cell("shifts_needed", number),
        _("Chance over"): _format_chance,
        _("Short by"): lambda row: amount(row["backlog"]) if row["backlog"] else None,
        _("Capacity"): cell("capacity", amount),
        _("80% range"): formats.range_80,
        (_("Planned") if view.reference and view.reference.plan else _("Forecast then")): cell("planned", amount),
    }
    has_moved = ((pl.col("planned") - pl.col("forecast")).abs() > formats.ADJUSTMENT_TOLERANCE).any()
    return tabulate(
        to_come.with_columns(pl.when(has_moved).then("planned"), is_at_risk=IS_AT_RISK), columns, MAX_DAYS_LISTED
    )


def _tabulate_past_days(view: SiteDays, past: pl.DataFrame) -> Table | None:
    """Tabulate the days that have passed against the plan, or else against a forecast that was made before them."""
    was_forecast = pl.col("date") > pl.col("cutoff_date") if "cutoff_date" in past.columns else pl.lit(False)
    expected = pl.col("planned") if view.reference else pl.when(was_forecast).then("forecast")
    rows = past.with_columns(
        expected=expected,
        difference=(pl.col("actual") - expected).round(1),
        excess=pl.when(HAS_OVERFLOWED).then(pl.col("actual") - pl.col("capacity")),
    )
    columns = {
        _("Day"): cell("date", day),
        _("Actual"): cell("actual", amount),
        (_("Planned") if view.reference and view.reference.plan else _("Forecast")): cell("expected", amount),
        _("Difference"): cell("difference", signed_amount),
        _("Over capacity by"): cell("excess", lambda excess: Marked(amount(excess), css_class="risky")),
    }
    return tabulate(rows, columns | _list_resource_columns(view, _format_units_taken), MAX_DAYS_LISTED)


def _tabulate_days_before(sources: Sources, view: SiteDays) -> Table | None:
    """Tabulate the daily job's forecast of the coming week across, if the peak is yet to begin."""
    if view.outlook is None:
        return None
    last_date = min(view.today + timedelta(DAYS_BEFORE_PEAK_SHOWN), view.outlook.first_date - timedelta(1))
    is_shown = pl.col("date").is_between(view.today, last_date, closed="right")
    days = sources.scan("daily_forecast").filter(is_shown, site=view.site).sort("date").collect()
    row = [_("Forecast"), *map(amount, days["forecast"])]
    return Table([_("Day"), *map(day, days["date"])], [row], 0) if days.height else None


def _list_resource_columns(view: SiteDays, format_units: CellFormatter) -> dict[str, CellFormatter]:
    needs = view.needs.rows_by_key(["resource", "date"], named=True, unique=True)

    def show(resource: str) -> CellFormatter:
        return lambda row: format_units(needs.get((resource, row["date"]), {}))

    return {_("Units: {resource}", resource=name): show(name) for name in view.needs["resource"].unique().sort()}


def _format_units_taken(need: Row) -> str | None:
    if need.get("units_used") is None:
        return None
    text = _("{taken} of {booked}", taken=formats.units(need["units_used"]), booked=formats.units(need["units_needed"]))
    return Marked(text, css_class=None if need["has_sufficed"] else "risky")


def _format_chance(row: Row) -> str | None:
    if row["exceed_probability"] is None:
        return None
    return Marked(chance(row["exceed_probability"]), css_class="risky" if row["is_at_risk"] else None)


def _find_service_level(view: SiteDays) -> float | None:
    staffed = view.days.drop_nulls("shifts_needed")
    levels = (level for rows in (view.needs, staffed) if rows.height for level in rows["service_level"].drop_nulls())
    return next(levels, None)
