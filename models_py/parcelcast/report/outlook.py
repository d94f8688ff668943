"""The coming peak's published tables, joined to last year's volumes, the actuals and the capacities."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import polars as pl

from parcelcast.report.content import sum_or_null
from parcelcast.report.formats import Row
from parcelcast.report.sources import Sources

AT_RISK = 0.2  # the chance of exceeding capacity on some one day
RECORD_DAYS = 385  # a year, and the weeks by which a lunar holiday moves
DAYS_READ = 420
SITE_PICKER = "site-picker"
_LABELS = ("run_id", "model", "peak", "cutoff_date", "forecast")


@dataclass(frozen=True)
class LastYear:
    """The same event a year before."""

    shift: timedelta
    """In whole weeks, so that weekdays line up and both years have as many days."""
    days_later: int
    """Where that leaves last year's festival, beside this year's."""
    start_date: date
    end_date: date

    @classmethod
    def find(cls, windows: pl.DataFrame, peak: object) -> Self | None:
        gap = (pl.col("festival_date_right") - pl.col("festival_date")).dt.total_days()
        earlier = windows.join(windows.filter(peak=peak), on="event").with_columns(gap=gap)
        nearest = earlier.filter(pl.col("gap").is_between(320, 400)).sort((pl.col("gap") - 365).abs())
        for days, start_date, end_date in nearest.select("gap", "start_date", "end_date").rows():
            weeks = round(days / 7)
            return cls(timedelta(weeks=weeks), 7 * weeks - days, start_date, end_date)
        return None


@dataclass(frozen=True)
class Outlook:
    sources: Sources
    total: Row
    network_days: pl.DataFrame
    days: pl.DataFrame
    """With the actual, last year's volume and the capacity."""
    sites: pl.DataFrame
    """The largest first, as in the picker."""
    last_year: LastYear | None

    @property
    def first_date(self) -> date:
        first: date = self.network_days["date"][0]
        return first

    @property
    def last_date(self) -> date:
        last: date = self.network_days["date"][-1]
        return last

    @property
    def is_adjusted(self) -> bool:
        return self.days["adjustment_reason"].count() > 0

    @property
    def lead_days(self) -> int:
        cutoff_date: date = self.total["cutoff_date"]
        return (self.first_date - cutoff_date).days

    @property
    def strained_sites(self) -> pl.DataFrame:
        """Those at risk of exceeding their capacity, the likeliest first."""
        return self.sites.filter(pl.col("risk") >= AT_RISK).sort(pl.col("risk").round(2), "backlog", descending=True)

    @classmethod
    def read(cls, sources: Sources) -> Self | None:
        """None if no peak has been forecast."""
        total = next(sources.read("peak_forecast_network_total").iter_rows(named=True), None)
        if total is None:
            return None
        days = sources.read("peak_forecast_daily").sort("site", "date")
        first = days["date"].sort()[0]
        last_year = LastYear.find(sources.read("peak_windows"), total["peak"])
        volumes = sources.volumes(min(first, total["cutoff_date"]) - timedelta(DAYS_READ), days["date"].sort()[-1])
        shifted = volumes.select(
            "site", pl.col("date") + (last_year.shift if last_year else timedelta()), last_year="volume"
        )
        issued = sources.scan("forecast_history").filter(run_id=total["run_id"], job="peak")
        for extra in (
            issued.select("site", "date", "actual").collect(),
            shifted if last_year else shifted.clear(),
            sources.read("peak_capacity").drop(_LABELS),
        ):
            days = days.join(extra, on=["site", "date"], how="left", maintain_order="left")
        recent = volumes.filter(
            pl.col("date").is_between(total["cutoff_date"] - timedelta(RECORD_DAYS), total["cutoff_date"])
        )
        sites = (
            sources.read("peak_forecast_totals")
            .join(sources.read("peak_forecast_parts").drop(_LABELS), on="site")
            .join(_site_summaries(days), on="site")
            .join(recent.group_by("site").agg(record=pl.col("volume").max()), on="site", how="left")
            .sort("forecast", "site", descending=[True, False])
        )
        sums = days.group_by("date").agg(sum_or_null(name) for name in ("actual", "last_year", "shifts_needed"))
        network_days = sources.read("peak_forecast_network_daily").join(sums, on="date").sort("date")
        return cls(sources, total, network_days, days, sites, last_year)


def _site_summaries(days: pl.DataFrame) -> pl.DataFrame:
    """Growth compares only the days that were reported last year, and needs most of them."""
    is_paired = pl.col("last_year").is_not_null()
    is_comparable = (is_paired.mean() >= 0.5) & (pl.col("last_year").sum() > 0)
    riskiest = pl.coalesce("exceed_probability", (pl.col("forecast") > pl.col("capacity")).cast(pl.Float64))
    sites = days.group_by("site").agg(
        paired=pl.when(is_comparable).then(pl.col("forecast").filter(is_paired).sum()),
        last_year=pl.when(is_comparable).then(pl.col("last_year").sum()),
        busiest_date=pl.col("date").sort_by("forecast").last(),
        busiest=pl.col("forecast").max(),
        risk=riskiest.max(),
        risk_chance=pl.col("exceed_probability").max(),
        risk_date=pl.col("date").sort_by(riskiest, "forecast").last(),
        risk_capacity=pl.col("capacity").sort_by(riskiest, "forecast").last(),
        risk_forecast=pl.col("forecast").sort_by(riskiest, "forecast").last(),
        **{name: pl.col(name).max() for name in ("backlog", "backlog_at_service_level", "shifts_needed")},
    )
    return sites.with_columns(growth=pl.col("paired") / pl.col("last_year"))
