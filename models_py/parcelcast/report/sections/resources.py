"""The people, hours and trucks to book for the days to come, and how such bookings would have done in the past."""

from datetime import date

import polars as pl

from parcelcast.report.content import Context, Section, Table, cell, sum_or_null, tabulate
from parcelcast.report.formats import Row, day, member_name, service_level, units, whole_percent
from parcelcast.report.issued import find_todays
from parcelcast.report.language import _, number
from parcelcast.report.sources import Sources

MAX_DAYS_LISTED = 28
MAX_MEMBERS_LISTED = 10
MAX_RESOURCES_NAMED = 3


def section(sources: Sources) -> Section | None:
    """Build the tables of each job that has resources."""
    todays = find_todays(sources)
    needs = {job: rows for job, today in todays.items() if (rows := read_needs(sources, job, today)).height}
    if not needs:
        return None
    jobs = [
        {
            "days": tabulate_days(sum_over_members(rows)),
            "members": _tabulate_members(rows.filter(~pl.col("is_sum"))),
            "scores": _tabulate_scores(sources, job),
        }
        for job, rows in needs.items()
    ]
    level = pl.concat(needs.values()).select(pl.max("service_level")).item()
    return Section("resources", _("What to book"), {"jobs": jobs, "service_level": level and service_level(level)})


def read_needs(sources: Sources, job: str, today: date) -> pl.DataFrame:
    return sources.scan("resource_needs").filter(pl.col("date") > today, job=job).sort("resource", "date").collect()


def sum_over_members(needs: pl.DataFrame) -> pl.DataFrame:
    """Add up each resource's units on each day, over the sites and groups that have it."""
    days = needs.filter(~pl.col("is_sum")).group_by("resource", "date")
    return days.agg(sum_or_null(name) for name in ("units_needed", "extra_units")).sort("resource", "date")


def list_busiest_days(days: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Keep the first day on which each resource needs the most units, for each value of `keys`."""
    ranked = days.sort("units_needed", "date", descending=[True, False], nulls_last=True)
    return ranked.unique(["resource", *keys], keep="first", maintain_order=True)


def headlines(sources: Sources, job: str, today: date) -> list[Context]:
    """Give the most units of each resource that any day to come needs, for a first screen."""
    busiest = list_busiest_days(sum_over_members(read_needs(sources, job, today))).sort("resource")
    return [
        {
            "resource": row["resource"],
            "units": units(row["units_needed"]),
            "day": day(row["date"]),
            "extra": row["extra_units"] and units(row["extra_units"]),
        }
        for row in busiest.drop_nulls("units_needed").head(MAX_RESOURCES_NAMED).to_dicts()
    ]


def format_units(row: Row) -> str | None:
    """Format the units needed, followed by how many of them are over the normal roster."""
    if row.get("units_needed") is None:
        return None
    return units(row["units_needed"]) + (f" (+{units(row['extra_units'])})" if row["extra_units"] else "")


def tabulate_days(days: pl.DataFrame) -> Table:
    """Tabulate the days down and the resources across. A resource may have any name, so no dict holds the headers."""
    names, dates = days["resource"].unique().sort().to_list(), days["date"].unique().sort().to_list()
    needs = days.rows_by_key(["resource", "date"], named=True, unique=True)
    rows = [[day(when), *(format_units(needs.get((name, when), {})) or "" for name in names)] for when in dates]
    hidden = rows[MAX_DAYS_LISTED:]
    return Table([_("Day"), *names], rows[:MAX_DAYS_LISTED], len(hidden), hidden)


def _tabulate_members(needs: pl.DataFrame) -> Table | None:
    columns = {
        _("Where"): member_name,
        _("Resource"): cell("resource"),
        _("Busiest day"): cell("date", day),
        _("Units"): cell("units_needed", units),
        _("Normal roster"): cell("normal_units", units),
        _("Extra"): cell("extra_units", units),
    }
    busiest = list_busiest_days(needs, "level", "member")
    busiest = busiest.sort("extra_units", "units_needed", "member", descending=[True, True, False], nulls_last=True)
    # Each resource's largest need comes before any second largest, since units of different resources do not compare.
    return tabulate(busiest.sort(pl.int_range(pl.len()).over("resource"), "resource"), columns, MAX_MEMBERS_LISTED)


def _tabulate_scores(sources: Sources, job: str) -> Table | None:
    """Tabulate how the units would have done in the backtest of the model that made the forecast."""
    models = sources.scan("rollups").filter(job=job).select("model").unique()
    scores = sources.scan("resource_scores").filter(~pl.col("is_sum"), job=job).join(models, on="model")
    totals = scores.group_by("resource").agg(
        pl.sum("days"),
        sufficed=pl.col("sufficed_share").dot("days") / pl.sum("days"),
        idle=100 * pl.sum("idle_units") / pl.sum("units_booked"),
    )
    columns = {
        _("Resource"): cell("resource"),
        _("Days booked"): cell("days", number),
        _("Sufficed on"): cell("sufficed", whole_percent),
        _("Units idle"): cell("idle", whole_percent),
    }
    return tabulate(totals.sort("resource").collect(), columns)
