"""Totals by region, or by any other grouping of sites. The peak's and the daily job's sections both show them."""

from datetime import date

import polars as pl

from parcelcast.report.content import Table, cell, tabulate
from parcelcast.report.formats import amount, day, group_name, range_80, unadjusted_forecast
from parcelcast.report.language import _
from parcelcast.report.sources import Sources

MAX_GROUPS_LISTED = 25


def grouping_tables(sources: Sources, job: str, today: date = date.min) -> dict[str, Table | None]:
    """Tabulate the forecast for the members of each grouping, keyed by the grouping's name.

    The busiest day is one that is still to come: after the cutoff, and after `today`.
    """
    rollups = sources.scan("rollups").filter(~pl.col("level").is_in(["network", "site"]), job=job).collect()
    is_to_come = pl.col("start_date") > pl.max_horizontal("cutoff_date", pl.lit(today))
    days = rollups.filter(is_to_come, period="day").group_by("level", "member")
    busiest = days.agg(busiest_date=pl.col("start_date").sort_by("forecast").last())
    totals = rollups.filter(period="whole").join(busiest, on=["level", "member"], how="left")
    totals = totals.sort("level", "forecast", "member", descending=[False, True, False])
    has_begun = rollups.filter(~is_to_come).height > 0
    forecast_columns = {
        _("Total"): cell("forecast", amount),
        _("80% range"): range_80,
        _("Model's own"): unadjusted_forecast,
        (_("Busiest day to come") if has_begun else _("Busiest day")): cell("busiest_date", day),
    }
    return {
        name: tabulate(members, {_("Group"): cell("member", group_name), **forecast_columns}, MAX_GROUPS_LISTED)
        for (name,), members in totals.group_by("level", maintain_order=True)
    }
