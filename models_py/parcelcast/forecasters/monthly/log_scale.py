"""From volumes, with their zeros and gaps, to the unbroken log series that the models need."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from parcelcast.learners.base import Array

YEAR = 12
RARE_ZEROS = 0.1  # of the months
CALENDAR_ROUNDS = 10


@dataclass(frozen=True)
class LogScale:
    """Months are positions in a site's series. Unknown volumes are NaN."""

    shut_months: tuple[int, ...]
    """Positions in the year that were 0 the last two times, like a summer closure."""
    offset: float
    """Added before the log, where other zeros are too common to pass over as gaps."""

    @classmethod
    def fit(cls, volumes: Array) -> Self:
        by_month = (own[~np.isnan(own)][-2:] for own in (volumes[month::YEAR] for month in range(YEAR)))
        shut = tuple(month for month, last in enumerate(by_month) if len(last) == 2 and not last.any())
        others = volumes[~np.isin(np.arange(len(volumes)) % YEAR, shut) & ~np.isnan(volumes)]
        if others.size and np.mean(others == 0) <= RARE_ZEROS:
            return cls(shut, offset=0)
        return cls((), offset=float(np.nanmean(volumes)))

    def encode(self, volumes: Array) -> Array:
        """End at the last usable month. Earlier gaps are interpolated, around the season if there are years of it."""
        (known,) = np.nonzero(volumes + self.offset > 0)
        logs, months = np.log(volumes[known] + self.offset), np.arange(known[-1] + 1)
        season = np.zeros(YEAR)
        if len(known) >= 2 * YEAR:
            detrended = logs - np.polyval(np.polyfit(known, logs, 1), known)
            season = np.bincount(known % YEAR, detrended, YEAR) / np.bincount(known % YEAR, minlength=YEAR).clip(1)
        return np.asarray(np.interp(months, known, logs - season[known % YEAR]) + season[months % YEAR])

    def is_shut(self, months: Array) -> NDArray[np.bool_]:
        return np.isin(months % YEAR, self.shut_months)


def calendar_effects(days: Array, volumes: Array) -> Array:
    """How far each month's mix of days lifts its log volume.

    Both arguments are (month, type of day); `volumes` has the training months only, with zeros where unknown. Each
    month has a level and each type of day a weight, and they are fitted in turn.
    """
    seen = days[: len(volumes)] * volumes.any(axis=1, keepdims=True)
    if not seen.any():
        return np.zeros(len(days))
    weights = np.ones(days.shape[1])
    for _ in range(CALENDAR_ROUNDS):
        levels = volumes.sum(axis=1) / np.maximum(seen @ weights, 1e-12)
        exposures = levels @ seen
        weights = np.divide(volumes.sum(axis=0), exposures, out=np.ones_like(weights), where=exposures > 0)
    return np.asarray(np.log((days @ weights).clip(min=1) / np.mean(days @ weights)))


def by_day_type(rows: pl.DataFrame, value: str, months: pl.Series, day_types: pl.Series) -> Array:
    """Spread rows of `date` and `day_type` over a (month, type of day) array."""
    rows = rows.filter(pl.col("date").is_in(months.implode()))
    cells = np.zeros((len(months), len(day_types)))
    cells[months.search_sorted(rows["date"]), day_types.search_sorted(rows["day_type"])] = rows[value]
    return cells
