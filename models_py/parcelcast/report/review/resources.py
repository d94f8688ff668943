"""Whether the resources that a plan booked sufficed, and whether the capacities did."""

import polars as pl

from parcelcast.report.content import Context, Section, cell, tabulate
from parcelcast.report.formats import day, member_name, units, whole_percent
from parcelcast.report.language import _, number
from parcelcast.report.reference import Reference
from parcelcast.report.sections import capacity
from parcelcast.report.sections.resources import MAX_RESOURCES_NAMED, sum_over_members, tabulate_days
from parcelcast.report.sources import Sources

MAX_SHORTAGES_LISTED = 10
_SHORT = (pl.col("units_used") - pl.col("units_needed")).clip(lower_bound=0)


def section(sources: Sources, reference: Reference) -> Section | None:
    days = read_booked(sources, reference)
    if days.is_empty():
        return None
    total_columns = {
        _("Resource"): cell("resource"),
        _("Days booked"): cell("days", number),
        _("Sufficed on"): cell("sufficed", whole_percent),
        _("Booked"): cell("units_needed", units),
        _("Taken"): cell("units_used", units),
        _("Idle"): cell("idle", units),
        _("Lacking"): cell("short", units),
    }
    shortage_columns = {
        _("Where"): member_name,
        _("Resource"): cell("resource"),
        _("Day"): cell("date", day),
        _("Booked"): cell("units_needed", units),
        _("Taken"): cell("units_used", units),
        _("Lacking"): cell("short", units),
    }
    shortages = days.with_columns(short=_SHORT).filter(pl.col("short") > 0)
    to_come = sum_over_members(days.filter(pl.col("date") > reference.today))
    context = {
        "totals": tabulate(_score(days), total_columns),
        "shortages": tabulate(
            shortages.sort("short", descending=True, maintain_order=True), shortage_columns, MAX_SHORTAGES_LISTED
        ),
        "to_come": tabulate_days(to_come) if to_come.height else None,
    }
    return Section("resources", _("The booked resources"), context, template="review/resources")


def capacity_section(reference: Reference) -> Section | None:
    overflows = capacity.overflows_table(reference.days)
    return Section("capacity", _("Capacity"), {"overflows": overflows}) if overflows else None


def headlines(sources: Sources, reference: Reference) -> list[Context]:
    """Give the share of days on which each resource sufficed, and the share of its units that stood idle."""
    return [
        {
            "resource": row["resource"],
            "sufficed": whole_percent(row["sufficed"]),
            "idle": whole_percent(100 * row["idle"] / row["units_needed"] if row["units_needed"] else 0),
        }
        for row in _score(read_booked(sources, reference)).head(MAX_RESOURCES_NAMED).to_dicts()
    ]


def read_booked(sources: Sources, reference: Reference) -> pl.DataFrame:
    """Read what a plan booked for each site or group, on the days after its cutoff."""
    is_booked = pl.col("plan").eq_missing(reference.plan) & (pl.col("date") > reference.about["cutoff_date"])
    return (
        sources.scan("plan_resources").filter(is_booked, ~pl.col("is_sum")).sort("date", "resource", "member").collect()
    )


def _score(days: pl.DataFrame) -> pl.DataFrame:
    """Score each resource on the days whose volumes are in, and on which any unit was booked or taken."""
    scored = days.drop_nulls("units_used").filter(pl.col("units_needed") + pl.col("units_used") > 0)
    totals = scored.group_by("resource").agg(
        pl.sum("units_needed", "units_used"),
        days=pl.len(),
        sufficed=100 * pl.mean("has_sufficed"),
        idle=(pl.col("units_needed") - pl.col("units_used")).clip(lower_bound=0).sum(),
        short=_SHORT.sum(),
    )
    return totals.sort("resource")
