"""Totals by region, or by any other grouping of sites. The peak's and the daily job's sections both show them."""

import polars as pl

from parcelcast.engine.rollups import UNGROUPED
from parcelcast.report.content import Table, of, tabulate
from parcelcast.report.formats import amount, day, models_own, range_80
from parcelcast.report.language import _
from parcelcast.report.sources import Sources

GROUPS_LISTED = 25


def grouping_tables(sources: Sources, job: str) -> dict[str, Table | None]:
    """A table of each grouping's members, by the grouping's name."""
    sums = sources.scan("rollups").filter(~pl.col("level").is_in(["network", "site"]), job=job).collect()
    days = sums.filter(period="day").group_by("level", "member")
    busiest = days.agg(busiest_date=pl.col("start_date").sort_by("forecast").last())
    totals = sums.filter(period="whole").join(busiest, on=["level", "member"])
    totals = totals.sort("level", "forecast", "member", descending=[False, True, False])
    figures = {
        _("Total"): of("forecast", amount),
        _("80% range"): range_80,
        _("Model's own"): models_own,
        _("Busiest day"): of("busiest_date", day),
    }
    return {
        name: tabulate(members, {_("Group"): of("member", _group_name), **figures}, GROUPS_LISTED)
        for (name,), members in totals.group_by("level", maintain_order=True)
    }


def _group_name(member: str) -> str:
    return _("(none)") if member == UNGROUPED else member
