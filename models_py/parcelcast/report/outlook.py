"""The coming peak's published tables, joined to last year's volumes, the actuals and the capacities."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import polars as pl

from parcelcast.report.content import sum_or_null
from parcelcast.report.formats import Row
from parcelcast.report.sources import Sources

# A site is at risk if its probability of exceeding capacity reaches this on any one day.
RISK_THRESHOLD = 0.2
# A site's record volume is taken from one year, plus the weeks by which a lunar holiday can move.
RECORD_LOOKBACK_DAYS = 385
# Last year's festival is the one whose distance from this year's is in this range of days.
LAST_YEAR_GAP_DAYS = (320, 400)
HISTORY_DAYS = 420
# Growth on last year is shown only if at least this share of the days was reported last year.
MIN_COMPARABLE_SHARE = 0.5
SITE_PICKER = "site-picker"
_SHARED_COLUMNS = ("run_id", "model", "peak", "cutoff_date", "forecast")


@dataclass(frozen=True)
class LastYear:
    """The same event one year earlier."""

    shift: timedelta
    """The offset between the two years, in whole weeks so that weekdays line up and both have as many days."""
    days_later: int
    """How many days after this year's festival last year's falls, once it has been shifted."""
    start_date: date
    end_date: date

    @classmethod
    def find(cls, windows: pl.DataFrame, peak: object) -> Self | None:
        """Find the window of the same event that is closest to one year before `peak`, if there is one."""
        gap = (pl.col("festival_date_right") - pl.col("festival_date")).dt.total_days()
        same_event = windows.join(windows.filter(peak=peak), on="event").with_columns(gap=gap)
        nearest = same_event.filter(pl.col("gap").is_between(*LAST_YEAR_GAP_DAYS)).sort((pl.col("gap") - 365).abs())
        for gap_days, start_date, end_date in nearest.select("gap", "start_date", "end_date").rows():
            weeks = round(gap_days / 7)
            return cls(timedelta(weeks=weeks), 7 * weeks - gap_days, start_date, end_date)
        return None


@dataclass(frozen=True)
class Outlook:
    """Everything that the report's sections need to know about the coming peak."""

    sources: Sources
    total: Row
    network_days: pl.DataFrame
    days: pl.DataFrame
    """The forecast for each site and day, with the actual, last year's volume and the capacity."""
    sites: pl.DataFrame
    """One row per site, largest first, which is also the order of the site picker."""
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
    def sites_at_risk(self) -> pl.DataFrame:
        """Return the sites that are at risk of exceeding their capacity, most likely first."""
        return self.sites.filter(pl.col("risk") >= RISK_THRESHOLD).sort(
            pl.col("risk").round(2), "backlog", descending=True
        )

    @classmethod
    def read(cls, sources: Sources) -> Self | None:
        """Read and join the published tables, or return None if no peak has been forecast."""
        total = next(sources.read("peak_forecast_network_total").iter_rows(named=True), None)
        if total is None:
            return None
        days = sources.read("peak_forecast_daily").sort("site", "date")
        first_date = days["date"].sort()[0]
        last_year = LastYear.find(sources.read("peak_windows"), total["peak"])
        volumes = sources.read_volumes(
            min(first_date, total["cutoff_date"]) - timedelta(HISTORY_DAYS), days["date"].sort()[-1]
        )
        last_year_volumes = volumes.select(
            "site", pl.col("date") + (last_year.shift if last_year else timedelta()), last_year="volume"
        )
        issued_forecasts = sources.scan("forecast_history").filter(run_id=total["run_id"], job="peak")
        for extra_columns in (
            issued_forecasts.select("site", "date", "actual").collect(),
            last_year_volumes if last_year else last_year_volumes.clear(),
            sources.read("peak_capacity").drop(_SHARED_COLUMNS),
        ):
            days = days.join(extra_columns, on=["site", "date"], how="left", maintain_order="left")
        recent_volumes = volumes.filter(
            pl.col("date").is_between(total["cutoff_date"] - timedelta(RECORD_LOOKBACK_DAYS), total["cutoff_date"])
        )
        sites = (
            sources.read("peak_forecast_totals")
            .join(sources.read("peak_forecast_parts").drop(_SHARED_COLUMNS), on="site")
            .join(_summarise_sites(days), on="site")
            .join(recent_volumes.group_by("site").agg(record=pl.col("volume").max()), on="site", how="left")
            .sort("forecast", "site", descending=[True, False])
        )
        network_sums = days.group_by("date").agg(sum_or_null(name) for name in ("actual", "last_year", "shifts_needed"))
        network_days = sources.read("peak_forecast_network_daily").join(network_sums, on="date").sort("date")
        return cls(sources, total, network_days, days, sites, last_year)


def _summarise_sites(days: pl.DataFrame) -> pl.DataFrame:
    """Summarise each site's growth on last year, its busiest day and its riskiest day.

    Growth compares only the days that were reported last year, and needs at least half of them.
    """
    has_last_year = pl.col("last_year").is_not_null()
    is_comparable = (has_last_year.mean() >= MIN_COMPARABLE_SHARE) & (pl.col("last_year").sum() > 0)
    daily_risk = pl.coalesce("exceed_probability", (pl.col("forecast") > pl.col("capacity")).cast(pl.Float64))
    sites = days.group_by("site").agg(
        paired=pl.when(is_comparable).then(pl.col("forecast").filter(has_last_year).sum()),
        last_year=pl.when(is_comparable).then(pl.col("last_year").sum()),
        busiest_date=pl.col("date").sort_by("forecast").last(),
        busiest=pl.col("forecast").max(),
        risk=daily_risk.max(),
        risk_chance=pl.col("exceed_probability").max(),
        risk_date=pl.col("date").sort_by(daily_risk, "forecast").last(),
        risk_capacity=pl.col("capacity").sort_by(daily_risk, "forecast").last(),
        risk_forecast=pl.col("forecast").sort_by(daily_risk, "forecast").last(),
        **{name: pl.col(name).max() for name in ("backlog", "backlog_at_service_level", "shifts_needed")},
    )
    return sites.with_columns(growth=pl.col("paired") / pl.col("last_year"))
