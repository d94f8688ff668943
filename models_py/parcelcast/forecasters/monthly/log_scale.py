"""Convert monthly volumes, which may have zeros and gaps, to the unbroken log series that the models need."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from parcelcast.learners.base import Array

MONTHS_PER_YEAR = 12
YEARS_TO_CONFIRM_CLOSURE = 2
MAX_ZERO_SHARE = 0.1  # If no more than this share of the months are 0, they are treated as gaps.


@dataclass(frozen=True)
class LogScale:
    """The log transform of one site's volumes. A month is a position in the series, and an unknown volume is NaN."""

    shut_months: tuple[int, ...]
    """The positions in the year whose last two known volumes were 0, as in a yearly summer closure."""
    offset: float
    """This is added before taking the log. It is 0 unless other zeros are too common to be treated as gaps."""

    @classmethod
    def fit(cls, volumes: Array) -> Self:
        """Find the months in which the site shuts every year, and decide whether the log needs an offset."""
        shut = tuple(month for month in range(MONTHS_PER_YEAR) if _ends_with_zeros(volumes[month::MONTHS_PER_YEAR]))
        others = volumes[~np.isin(np.arange(len(volumes)) % MONTHS_PER_YEAR, shut) & ~np.isnan(volumes)]
        if others.size and np.mean(others == 0) <= MAX_ZERO_SHARE:
            return cls(shut, offset=0)
        return cls((), offset=float(np.nanmean(volumes)))

    def transform(self, volumes: Array) -> Array:
        """Take the logs of the volumes, up to the last month that has one, and interpolate the gaps before it.

        With two years of known months, the seasonal pattern is removed before interpolating and added back after.
        """
        (known,) = np.nonzero(volumes + self.offset > 0)
        logs, months = np.log(volumes[known] + self.offset), np.arange(known[-1] + 1)
        season = np.zeros(MONTHS_PER_YEAR)
        if len(known) >= 2 * MONTHS_PER_YEAR:
            detrended = logs - np.polyval(np.polyfit(known, logs, 1), known)
            counts = np.bincount(known % MONTHS_PER_YEAR, minlength=MONTHS_PER_YEAR)
            season = np.bincount(known % MONTHS_PER_YEAR, detrended, MONTHS_PER_YEAR) / counts.clip(min=1)
        seasonally_adjusted = np.interp(months, known, logs - season[known % MONTHS_PER_YEAR])
        return np.asarray(seasonally_adjusted + season[months % MONTHS_PER_YEAR])

    def is_shut(self, months: Array) -> NDArray[np.bool_]:
        """Say, for each position in the series, whether the site shuts in that month of the year."""
        return np.isin(months % MONTHS_PER_YEAR, self.shut_months)


def _ends_with_zeros(volumes: Array) -> bool:
    """Say whether the last known volumes of one month of the year are 0 often enough to show a yearly closure."""
    latest = volumes[~np.isnan(volumes)][-YEARS_TO_CONFIRM_CLOSURE:]
    return len(latest) == YEARS_TO_CONFIRM_CLOSURE and not latest.any()
