"""Sum a forecast and its sample paths over days and sites.

A sum's bounds are quantiles of the summed paths. Errors partly cancel in a sum, so its range is narrower than the
ranges of its days added up.
"""

from collections import Counter
from collections.abc import Collection

import numpy as np
import polars as pl
from numpy.typing import NDArray

from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.uncertainty.paths import PATHS, SitePaths, read_bounds
from parcelcast.learners.base import Array

PERIODS = {"day": "1d", "week": "1w", "month": "1mo", "whole": None}
NETWORK, UNGROUPED = "All sites", "(none)"
SUM_KEY = ("level", "member", "period", "period_start")

_Member = tuple[str, str]
"""A member is named by its level and its own name."""


def list_memberships(sites: pl.Series, groups: pl.DataFrame | None = None) -> pl.DataFrame:
    """List each `site` with its `member` of each `level`: the network, each grouping, and the site itself."""
    site_frame = sites.unique().sort().to_frame("site")
    levels = {"network": site_frame.with_columns(member=pl.lit(NETWORK))}
    for (level,), members in () if groups is None else groups.sort("level").group_by("level", maintain_order=True):
        levels[str(level)] = site_frame.join(members.select("site", "member"), on="site", how="left")
    levels["site"] = site_frame.with_columns(member="site")
    return pl.concat(rows.fill_null(UNGROUPED).with_columns(level=pl.lit(level)) for level, rows in levels.items())


class Rollups:
    """Sums the paths of one forecast as its sites are drawn.

    Only the running sums of the members that still await a site are held, so memory does not grow with the sites.
    """

    def __init__(self, days: pl.DataFrame, memberships: pl.DataFrame, periods: Collection[str]) -> None:
        """Prepare to sum `days` for each member and period. In a backtest, only days with an `actual` are summed."""
        is_summed = days["actual"].is_not_null() if "actual" in days.columns else days["date"].is_not_null()
        self._days = days.filter(is_summed)
        self._is_summed = is_summed.to_numpy()
        self._memberships = memberships
        self._calendar = _assign_periods(days["date"].unique().sort(), periods)
        self._date_numbers = days["date"].rank("dense").to_numpy() - 1

        # The dates are in order, so each period is the run of them from its own first date to the next period's.
        self._periods = self._calendar.unique(["period", "period_start"], keep="first", maintain_order=True)
        self._first_dates = [rows["date_number"].to_numpy() for rows in self._periods.partition_by("period")]
        self._members_of = memberships.select("site", "level", "member").rows_by_key("site")
        self._awaited_sites = Counter(memberships.select("level", "member").rows())
        self._running_sums: dict[_Member, Array] = {}
        self._bounds: dict[_Member, Array] = {}

    def add(self, paths: SitePaths) -> None:
        """Add one site's paths to its members, and read the bounds of each member that is then complete."""
        by_date = np.zeros((self._date_numbers.max() + 1, PATHS))
        by_date[self._date_numbers[paths.rows]] = paths.volumes * self._is_summed[paths.rows, None]
        for member in self._members_of[paths.site]:
            total = by_date + self._running_sums.pop(member, 0)
            self._awaited_sites[member] -= 1
            if self._awaited_sites[member]:
                self._running_sums[member] = total
            else:
                self._bounds[member] = read_bounds(np.vstack([_sum_runs(total, first) for first in self._first_dates]))

    def to_frame(self) -> pl.DataFrame:
        """Return a row for each `level`, `member` and `period`, once every site has been added."""
        members = pl.DataFrame(list(self._bounds), ["level", "member"], orient="row")
        bounds = members.join(self._periods.select("period", "period_start"), how="cross", maintain_order="left_right")
        bounds = bounds.hstack(pl.DataFrame(np.vstack(list(self._bounds.values())), list(BOUNDS)))
        # Grouping one level and period at a time keeps the joined days small.
        sums = pl.concat(
            _sum_forecasts(self._days, members, dates)
            for members in self._memberships.partition_by("level")
            for dates in self._calendar.partition_by("period")
        )
        return sums.join(bounds, on=SUM_KEY, maintain_order="left").drop("period_start")


def select_sums(sums: pl.DataFrame | None, level: str, period: str) -> pl.DataFrame:
    """Select one level and period from the rollups, with `site` and `date` as its keys where it has such keys."""
    assert sums is not None, "the forecast has not been simulated"
    keys = {"site": "member"} if level == "site" else {}
    keys |= {"date": "start_date"} if period == "day" else {}
    rows = sums.filter(level=level, period=period).with_columns(**keys)
    return rows.drop("level", "member", "period", "start_date", "end_date", "is_partial")


def _assign_periods(dates: pl.Series, periods: Collection[str]) -> pl.DataFrame:
    """Give each date a row for each period, with that period's first and last day."""
    rows = []
    for period in periods:
        length = PERIODS[period]
        start = pl.col("date").dt.truncate(length) if length else pl.col("date").min()
        end = start.dt.offset_by(length).dt.offset_by("-1d") if length else pl.col("date").max()
        numbered = dates.to_frame().with_row_index("date_number")
        rows.append(numbered.with_columns(period=pl.lit(period), period_start=start, period_end=end))
    return pl.concat(rows)


def _sum_runs(paths: Array, first_rows: NDArray[np.integer]) -> Array:
    return paths if len(first_rows) == len(paths) else np.add.reduceat(paths, first_rows)


def _sum_forecasts(days: pl.DataFrame, members: pl.DataFrame, dates: pl.DataFrame) -> pl.DataFrame:
    figures = pl.selectors.by_name("actual", "model_forecast", require_all=False)
    rows = days.select("model", "cutoff_date", "site", "date", "forecast", "is_count", figures)
    sums = (
        rows.join(members, on="site")
        .join(dates, on="date")
        .group_by("model", "cutoff_date", *SUM_KEY, "period_end")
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
    return sums.with_columns(is_partial=is_partial).drop("period_end").sort(SUM_KEY)
