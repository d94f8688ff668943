"""Totals by region, or by any other grouping of sites. The peak's and the daily job's sections both show them."""

import polars as pl

from parcelcast.engine.rollups import UNGROUPED
from parcelcast.report.content import Table, cell, tabulate
from parcelcast.report.formats import amount, day, range_80, unadjusted_forecast
from parcelcast.report.language import _
from parcelcast.report.sources import Sources

MAX_GROUPS_LISTED = 25


def grouping_tables(sources: Sources, job: str) -> dict[str, Table | None]:
    """Tabulate the forecast for the members of each grouping, keyed by the grouping's name."""
    rollups = sources.scan("rollups").filter(~pl.col("level").is_in(["network", "site"]), job=job).collect()
    days = rollups.filter(period="day").group_by("level", "member")
    busiest = days.agg(busiest_date=pl.col("start_date").sort_by("forecast").last())
    totals = rollups.filter(period="whole").join(busiest, on=["level", "member"])
    totals = totals.sort("level", "forecast", "member", descending=[False, True, False])
    forecast_columns = {
        _("Total"): cell("forecast", amount),
        _("80% range"): range_80,
        _("Model's own"): unadjusted_forecast,
        _("Busiest day"): cell("busiest_date", day),
    }
    return {
        name: tabulate(members, {_("Group"): cell("member", _group_name), **forecast_columns}, MAX_GROUPS_LISTED)
        for (name,), members in totals.group_by("level", maintain_order=True)
    }


def _group_name(member: str) -> str:
    return _("(none)") if member == UNGROUPED else member
