"""Arrange a fold's volumes as one array of sites by days, beside the calendar of past and coming days."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from parcelcast.engine.fold import Fold
from parcelcast.forecasters.days.history import HISTORY_READS, restate_history
from parcelcast.learners.base import Array

READS = (*HISTORY_READS, "calendar_days")
HISTORY_DAYS = 5 * 365


@dataclass(frozen=True)
class Panel:
    """The training data of the regressions, in wide form."""

    sites: pl.Series
    """These are the fold's sites that have had any volume."""
    days: pl.DataFrame
    """The calendar runs from the first day with volume to the fold's last day."""
    volumes: Array
    """There is a row for each site and a column for each day up to the cutoff, with NaN where nothing is known."""

    @classmethod
    def from_fold(cls, fold: Fold) -> Self | None:
        """Build the panel of a fold, or return None if none of its sites has had volume."""
        earliest = fold.cutoff_date - timedelta(HISTORY_DAYS - 1)
        dates = pl.date_range(earliest, fold.cutoff_date, eager=True)
        volumes = _to_array(restate_history(fold, earliest), "volume", fold.sites, dates)
        has_volume = np.asarray((volumes > 0).any(axis=1))
        if not has_volume.any():
            return None
        first = int(np.isfinite(volumes[has_volume]).any(axis=0).argmax())
        last_date = max(fold.end_date, fold.cutoff_date)
        days = fold.marts["calendar_days"].filter(pl.col("date").is_between(dates[first], last_date))
        return cls(fold.sites.filter(has_volume), days, volumes[has_volume, first:])

    @property
    def past(self) -> slice:
        """Select the days up to the cutoff."""
        return slice(self.volumes.shape[1])

    @cached_property
    def ages(self) -> Array:
        """Count each day's distance before the cutoff, which is negative for the days to come."""
        return np.arange(self.volumes.shape[1] - 1.0, self.volumes.shape[1] - 1 - self.days.height, -1)

    def to_array(self, rows: pl.DataFrame, column: str) -> Array:
        """Lay out a column by site and day, with NaN where there is no row. Of several rows, the last counts."""
        return _to_array(rows, column, self.sites, self.days["date"])

    def to_rows(self, dates: pl.Series, **columns: Array) -> pl.DataFrame:
        """Turn arrays by site and day into rows, for some of the dates."""
        is_wanted = self.days["date"].is_in(dates.implode())
        wanted = self.days.filter(is_wanted).select("date")
        rows = self.sites.to_frame().join(wanted, how="cross", maintain_order="left_right")
        return rows.with_columns(**{name: values[:, is_wanted.to_numpy()].ravel() for name, values in columns.items()})


def _to_array(rows: pl.DataFrame, column: str, sites: pl.Series, dates: pl.Series) -> Array:
    cells = rows.select(
        column,
        site=pl.col("site").cast(pl.Enum(sites), strict=False).to_physical(),
        day=(pl.col("date") - dates[0]).dt.total_days(),
    ).filter(pl.col("site").is_not_null(), pl.col("day").is_between(0, len(dates) - 1))
    values = np.full((len(sites), len(dates)), np.nan)
    values[cells["site"], cells["day"]] = cells[column]
    return values
