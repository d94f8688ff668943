"""The coming peak's published tables, joined to the plan, the actuals, last year's volumes and the capacities."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import polars as pl

from parcelcast.engine.intervals import BOUNDS
from parcelcast.report.content import sum_if_complete, sum_or_null
from parcelcast.report.formats import Row
from parcelcast.report.issued import find_today
from parcelcast.report.last_year import LastYear
from parcelcast.report.normal_days import add_normal_volume, read_normal_volumes
from parcelcast.report.reference import PLANNED_COLUMNS, Reference, find_reference
from parcelcast.report.risks import list_risks
from parcelcast.report.sources import Sources

# A site's record volume is taken from one year, plus the weeks by which a lunar holiday can move.
RECORD_LOOKBACK_DAYS = 385
HISTORY_DAYS = 440
_SHARED_COLUMNS = ("run_id", "model", "peak", "cutoff_date", "forecast")


@dataclass(frozen=True)
class Outlook:
    """Everything that the report's sections need to know about the coming peak, or the one that is under way."""

    sources: Sources
    total: Row
    today: date
    """The last day that has passed: the cutoff, or a later day of the peak whose volumes have been loaded since."""
    network_days: pl.DataFrame
    days: pl.DataFrame
    """The forecast for each site and day, with the plan, the actual, last year's volume and the capacity."""
    sites: pl.DataFrame
    """One row per site, largest first, which is also the order of the site picker."""
    risks: pl.DataFrame
    """The worst day to come of each site that may exceed its capacity, the largest shortfall first."""
    last_year: LastYear | None
    reference: Reference | None
    """What the peak is measured against: its plan or, once it has begun, the last forecast before it."""

    @property
    def cutoff_date(self) -> date:
        cutoff: date = self.total["cutoff_date"]
        return cutoff

    @property
    def first_date(self) -> date:
        first: date = self.network_days["date"][0]
        return first

    @property
    def last_date(self) -> date:
        last: date = self.network_days["date"][-1]
        return last

    @property
    def has_begun(self) -> bool:
        return self.today >= self.first_date

    @property
    def has_ended(self) -> bool:
        return self.today >= self.last_date

    @property
    def is_adjusted(self) -> bool:
        return self.days["adjustment_reason"].count() > 0

    @property
    def lead_days(self) -> int:
        return (self.first_date - self.cutoff_date).days

    @property
    def is_to_come(self) -> pl.Expr:
        return pl.col("date") > self.today

    @classmethod
    def read(cls, sources: Sources, reference: Reference | None = None) -> Self | None:
        """Read and join the published tables, or return None if no peak has been forecast.

        The peak is measured against `reference` if that is given, and otherwise against the one that suits it.
        """
        total = next(sources.read("peak_forecast_network_total").iter_rows(named=True), None)
        if total is None:
            return None
        cutoff_date = total["cutoff_date"]
        issued = sources.scan("forecast_history").filter(run_id=total["run_id"], job="peak").collect()
        is_hindsight = bool(issued["is_hindsight"].any())
        today = find_today(sources, "peak") or cutoff_date

        days = sources.read("peak_forecast_daily").sort("site", "date")
        days = _join_days(days, issued.select("site", "date", "actual"))
        days = _join_days(days, sources.read("peak_capacity").drop(_SHARED_COLUMNS))
        dates = days["date"].unique().sort().to_list()
        if reference is None and not is_hindsight:
            reference = find_reference(sources, total["peak"], with_issued=today >= dates[0])
        days = _add_planned(days, reference.days if reference else None, ["site", "date"])

        last_year = LastYear.find(sources, total["peak"], dates)
        volumes = sources.read_volumes(min(dates[0], cutoff_date) - timedelta(HISTORY_DAYS), today)
        no_volumes = volumes.rename({"volume": "last_year"}).clear()
        days = _join_days(days, last_year.chart_volumes(volumes) if last_year else no_volumes)
        normal_volumes = read_normal_volumes(sources, days["site"].unique(), cutoff_date)
        days = add_normal_volume(days, normal_volumes)

        network_sums = days.group_by("date").agg(
            sum_if_complete("actual", expected="forecast"), sum_or_null("last_year"), sum_or_null("shifts_needed")
        )
        network_days = sources.read("peak_forecast_network_daily").join(network_sums, on="date").sort("date")
        network_days = _add_planned(network_days, reference.network_days if reference else None, ["date"])
        network_days = add_normal_volume(network_days, normal_volumes)

        to_come = days.filter(pl.col("date") > today)
        growth = last_year.compare(days, volumes) if last_year else no_volumes.select("site", "last_year", paired=0.0)
        sites = _summarise_sites(sources, to_come, growth, volumes.filter(_is_within_record_lookback(today)))
        return cls(sources, total, today, network_days, days, sites, list_risks(to_come), last_year, reference)


def sum_to_come(total: Row | None, days: pl.DataFrame, today: date) -> Row:
    """Return the forecast of the `days` after `today`, with bounds if they follow from those of the days' `total`.

    Days up to the cutoff are the same on every sample path, so taking them off the total's bounds gives the bounds of
    the rest. That fails once later days have passed too, and the rest then has no range.
    """
    past, to_come = days.filter(pl.col("date") <= today), days.filter(pl.col("date") > today)
    bounds = dict.fromkeys(BOUNDS)
    if total and total["lower_80"] is not None and (past.is_empty() or today == total["cutoff_date"]):
        bounds = {name: max(total[name] - past["forecast"].sum(), 0) for name in BOUNDS}
    return {"forecast": float(to_come["forecast"].sum()), **bounds}


def _join_days(days: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    return days.join(other, on=["site", "date"], how="left", maintain_order="left")


def _add_planned(days: pl.DataFrame, planned: pl.DataFrame | None, keys: list[str]) -> pl.DataFrame:
    if planned is None:
        return days.with_columns(pl.lit(None, pl.Float64).alias(name) for name in PLANNED_COLUMNS)
    return days.join(planned.select(*keys, *PLANNED_COLUMNS), on=keys, how="left", maintain_order="left")


def _is_within_record_lookback(today: date) -> pl.Expr:
    return pl.col("date") >= today - timedelta(RECORD_LOOKBACK_DAYS)


def _summarise_sites(
    sources: Sources, to_come: pl.DataFrame, growth: pl.DataFrame, recent_volumes: pl.DataFrame
) -> pl.DataFrame:
    """Give each site its total and parts, its growth on last year, its busiest day to come and its record day."""
    busiest = to_come.group_by("site").agg(
        busiest_date=pl.col("date").sort_by("forecast").last(), busiest=pl.max("forecast")
    )
    return (
        sources.read("peak_forecast_totals")
        .join(sources.read("peak_forecast_parts").drop(_SHARED_COLUMNS), on="site")
        .join(busiest, on="site", how="left")
        .join(growth, on="site", how="left")
        .join(recent_volumes.group_by("site").agg(record=pl.max("volume")), on="site", how="left")
        .with_columns(growth=pl.col("paired") / pl.col("last_year"))
        .sort("forecast", "site", descending=[True, False])
    )
