"""Sum a forecast and its sample paths over days and sites.

A sum's bounds are quantiles of the summed paths. Errors partly cancel in a sum, so its range is narrower than the
ranges of its days added up.
"""

from collections.abc import Collection

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.members import MEMBER_KEY, Member, MemberSums
from parcelcast.engine.uncertainty.paths import PATHS, SitePaths, read_bounds
from parcelcast.learners.base import Array

PERIODS = {"day": "1d", "week": "1w", "month": "1mo", "whole": None}
SUM_KEY = (*MEMBER_KEY, "period_number")


class Rollups:
    """Sums the paths of one forecast as its sites are drawn."""

    def __init__(
        self, days: pl.DataFrame, memberships: pl.DataFrame, periods: Collection[str], peaks: pl.DataFrame | None = None
    ) -> None:
        """Prepare to sum `days` for each member and period. In a backtest, only days with an `actual` are summed.

        Each row of `peaks`, with a `peak`, a `start_date` and an `end_date`, is one more period.
        """
        is_summed = days["actual"].is_not_null() if "actual" in days.columns else days["date"].is_not_null()
        self._days = days.filter(is_summed)
        self._is_summed = is_summed.to_numpy()
        self._memberships = memberships
        self._calendar = _assign_periods(days["date"].unique().sort(), periods, peaks)
        self._date_numbers = days["date"].rank("dense").to_numpy() - 1

        # This matrix of periods by dates has a 1 where a date is in a period.
        positions = self._calendar.select("period_number", "date_number").to_numpy().T
        self._summing_matrix = csr_array((np.ones(self._calendar.height), tuple(positions)))
        self._sums = MemberSums(memberships)
        self._bounds: dict[Member, Array] = {}

    def add(self, paths: SitePaths) -> None:
        """Add one site's paths to its members, and read the bounds of each member that is then complete."""
        by_date = np.zeros((self._date_numbers.max() + 1, PATHS))
        by_date[self._date_numbers[paths.rows]] = paths.volumes * self._is_summed[paths.rows, None]
        for member, total in self._sums.add(paths.site, by_date):
            self._bounds[member] = read_bounds(self._summing_matrix @ total)

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each `level`, `member` and `period`, once every site has been added."""
        members = pl.DataFrame(list(self._bounds), list(MEMBER_KEY), orient="row")
        periods = self._calendar["period_number"].unique().sort().to_frame()
        bounds = members.join(periods, how="cross", maintain_order="left_right")
        bounds = bounds.hstack(pl.DataFrame(np.vstack(list(self._bounds.values())), list(BOUNDS), orient="row"))
        # Grouping one level and period at a time keeps the joined days small.
        sums = pl.concat(
            _sum_forecasts(self._days, members, dates)
            for members in self._memberships.partition_by("level")
            for dates in self._calendar.partition_by("period")
        )
        return sums.join(bounds, on=SUM_KEY, maintain_order="left").drop("period_number")


def select_sums(sums: pl.DataFrame | None, level: str, period: str) -> pl.DataFrame:
    """Select one level and period from the rollups, with `site` and `date` as its keys where it has such keys."""
    assert sums is not None, "the forecast has not been simulated"
    keys = {"site": "member"} if level == "site" else {}
    keys |= {"date": "start_date"} if period == "day" else {}
    rows = sums.filter(level=level, period=period).with_columns(**keys)
    return rows.drop("level", "member", "period", "start_date", "end_date", "is_partial", "peak")


def _assign_periods(dates: pl.Series, periods: Collection[str], peaks: pl.DataFrame | None) -> pl.DataFrame:
    """Give each date a row for each period that it is in, with that period's number, and its first and last day."""
    numbered = dates.to_frame().with_row_index("date_number")
    rows = []
    for period in periods:
        length = PERIODS[period]
        start = pl.col("date").dt.truncate(length) if length else pl.col("date").min()
        end = start.dt.offset_by(length).dt.offset_by("-1d") if length else pl.col("date").max()
        rows.append(numbered.with_columns(period=pl.lit(period), period_start=start, period_end=end))
    if peaks is not None:
        windows = peaks.select("peak", period=pl.lit("peak"), period_start="start_date", period_end="end_date")
        windows = windows.sort("period_start", "peak").join(numbered, how="cross", maintain_order="left_right")
        rows.append(windows.filter(pl.col("date").is_between("period_start", "period_end")))
    calendar = pl.concat([*rows, pl.DataFrame(schema={"peak": pl.String})], how="diagonal")
    return calendar.with_columns(period_number=pl.struct("period", "period_start", "peak").rle_id())


def _sum_forecasts(days: pl.DataFrame, members: pl.DataFrame, dates: pl.DataFrame) -> pl.DataFrame:
    figures = pl.selectors.by_name("actual", "model_forecast", "issued_forecast", require_all=False)
    rows = days.select("model", "cutoff_date", "site", "date", "forecast", "is_count", figures)
    sums = (
        rows.join(members, on="site")
        .join(dates, on="date")
        .group_by("model", "cutoff_date", *SUM_KEY, "period", "peak", "period_start", "period_end")
        .agg(
            # Summing would turn a forecaster's null into 0, and hide it from the checks.
            pl.col("forecast").fill_null(float("nan")).sum(),
            figures.sum(),
            pl.col("is_count").all(),
            start_date=pl.col("date").min(),
            end_date=pl.col("date").max(),
        )
    )
    is_partial = (pl.col("start_date") > pl.col("period_start")) | (pl.col("end_date") < pl.col("period_end"))
    return sums.with_columns(is_partial=is_partial).drop("period_start", "period_end").sort(SUM_KEY)
