"""Lay out past days by site and day, with each driver's values as they were known at any lead."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from parcelcast.learners.base import Array

Indices = NDArray[np.int64]

MIN_DAYS = 7
# An error factor is shrunk towards 1 by a prior that counts as this many days, and is never below the minimum.
ERROR_PRIOR_DAYS, MIN_ERROR_FACTOR = 3.0, 0.05


@dataclass(frozen=True)
class Grid:
    """The sites that are the rows of an array, and the consecutive dates that are its columns."""

    sites: pl.Series
    dates: pl.Series

    @property
    def ages(self) -> Array:
        """Count each day's distance before the last."""
        return np.arange(len(self.dates) - 1.0, -1, -1)

    def number_sites(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Keep the rows of the grid's sites, and add each one's `site_number`."""
        number = pl.col("site").cast(pl.Enum(self.sites), strict=False).to_physical().cast(pl.Int64)
        return rows.with_columns(site_number=number).drop_nulls("site_number")

    def locate(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Keep the rows that lie on the grid, and add each one's `site_number` and `day_number`."""
        rows = self.number_sites(rows.filter(pl.col("date").is_between(self.dates[0], self.dates[-1])))
        return rows.with_columns(day_number=(pl.col("date") - self.dates[0]).dt.total_days())

    def to_array(self, rows: pl.DataFrame, column: str) -> Array:
        """Lay out a column, with NaN where there is no row. Of several rows, the last counts."""
        return self.fill(self.locate(rows.select("site", "date", column)), column)

    def fill(self, located: pl.DataFrame, column: str) -> Array:
        """Lay out a column of rows that `locate` has returned."""
        values = np.full((len(self.sites), len(self.dates)), np.nan)
        values[located["site_number"].to_numpy(), located["day_number"].to_numpy()] = located[column].to_numpy()
        return values


@dataclass(frozen=True)
class Revisions:
    """One driver's past values, from the mart `driver_leads`."""

    grid: Grid
    rows: pl.DataFrame

    @classmethod
    def split(cls, grid: Grid, driver_leads: pl.DataFrame, names: list[str]) -> dict[str, Self]:
        """Return the revisions of each of some drivers."""
        return {
            name: cls(grid, grid.locate(driver_leads.filter(driver=name)).drop("driver", "site", "date"))
            for name in names
        }

    def known_at(self, lead_days: int) -> Array:
        """Return each past day's value as it was known so many days before it, or NaN if there was none yet."""
        holds = pl.lit(lead_days).is_between("shortest_lead_days", "longest_lead_days")
        return self.grid.fill(self.rows.filter(holds), "value")


@dataclass(frozen=True)
class History:
    """What the driver model learns from. Each array is by site and day."""

    grid: Grid
    volumes: Array
    baseline: Array
    """This is what the forecast from history was, or would have been, for each past day."""
    drivers: dict[str, Revisions]
    weights: Array | float = 1.0

    def weigh_days(self, half_life_days: float) -> Array:
        """Return each day's weight, which halves with its age, and is 0 without a volume or a baseline."""
        is_known = np.isfinite(self.volumes + self.baseline)
        return np.asarray(is_known * self.weights * 0.5 ** (self.grid.ages / half_life_days))

    def split_by_lead(self, days: pl.DataFrame) -> Iterator[tuple[int, Indices, Indices]]:
        """Yield each lead with the numbers of its rows in `days`, and of their sites.

        Leads at which every past value is the same are one, so a driver that is never revised is fitted once.
        """
        ends = [driver.rows["longest_lead_days"].unique().to_numpy() for driver in self.drivers.values()]
        first_leads = np.unique(np.concatenate([[0], *ends])) + 1
        rows = self.grid.number_sites(days.select("site", "days_ahead").with_row_index("row"))
        places = np.searchsorted(first_leads, rows["days_ahead"].to_numpy().clip(min=1), side="right") - 1
        parts = rows.with_columns(lead=first_leads[places]).partition_by("lead", as_dict=True)
        for (lead,), part in parts.items():
            yield int(lead), part["row"].to_numpy(), part["site_number"].to_numpy()


class Estimates(NamedTuple):
    """What some drivers do to some days, with a row for each day and a column for each driver."""

    changes: Array
    """A change is NaN where the driver has no value, or too few past days had one as far ahead."""
    error_factors: Array

    @classmethod
    def unknown(cls, days: int, drivers: int) -> "Estimates":
        return cls(np.full((days, drivers), np.nan), np.ones((days, drivers)))


def has_enough_days(weights: Array) -> NDArray[np.bool_]:
    """Tell which sites have enough days of any weight to learn from."""
    return np.asarray((weights > 0).sum(axis=1) >= MIN_DAYS)


def average(values: Array, weights: Array) -> Array:
    """Return each site's weighted mean as a column, which is 0 where it has no weight."""
    total = weights.sum(axis=1, keepdims=True)
    return np.asarray((values * weights).sum(axis=1, keepdims=True) / np.where(total > 0, total, 1))


def measure_error_factor(volumes: Array, without: Array, with_driver: Array, weights: Array) -> Array:
    """Return each site's mean error with a driver over that without it, in square roots, as ranges measure errors."""
    before, after = (
        average(np.abs(volumes**0.5 - each.clip(min=0) ** 0.5), weights) for each in (without, with_driver)
    )
    ratio = np.divide(after, before, out=np.ones_like(after), where=before > 0)[:, 0]
    days = weights.sum(axis=1)
    return np.asarray((days * ratio + ERROR_PRIOR_DAYS) / (days + ERROR_PRIOR_DAYS)).clip(MIN_ERROR_FACTOR, 1)
