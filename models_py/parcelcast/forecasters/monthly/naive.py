"""`seasonal_naive` by month: the same month of the latest year or, without a whole year, the latest month."""

from collections.abc import Mapping
from typing import ClassVar, Self

import numpy as np
import polars as pl

from parcelcast.forecasters.monthly.log_scale import MONTHS_PER_YEAR
from parcelcast.forecasters.monthly.series import Prediction, Series, SeriesModel, compute_rmse
from parcelcast.learners.base import Array

# A series with fewer past errors than `MIN_ERRORS` is assumed to have an RMSE of `DEFAULT_LOG_RMSE`.
MIN_ERRORS = 3
DEFAULT_LOG_RMSE = 0.2


class SeasonalNaive(SeriesModel):
    """The monthly baseline. It has no parameters, so it serves as its own fitted model."""

    sites_per_task: ClassVar[int] = 64
    details: ClassVar[Mapping[str, pl.DataFrame]] = {}

    def fit_series(self, series: Series) -> Self:
        """Return the model itself, since there is nothing to fit."""
        return self

    def predict(self, logs: Array, months: int) -> Prediction:
        """Repeat the last period. The variance grows with each period ahead, as in a seasonal random walk."""
        period = MONTHS_PER_YEAR if len(logs) >= MONTHS_PER_YEAR else 1
        errors, ahead = logs[period:] - logs[:-period], np.arange(months)
        rmse = compute_rmse(errors) if len(errors) >= MIN_ERRORS else DEFAULT_LOG_RMSE
        scales = rmse * np.sqrt(ahead // period + 1)
        return Prediction(logs[-period:][ahead % period], scales, max(len(errors), MIN_ERRORS))


SEASONAL_NAIVE = SeasonalNaive()
