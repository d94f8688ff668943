"""`seasonal_naive` by month: the same month of the latest year or, without a whole year, the latest month."""

from collections.abc import Mapping
from typing import ClassVar, Self

import numpy as np
import polars as pl

from parcelcast.forecasters.monthly.log_scale import YEAR
from parcelcast.forecasters.monthly.series import Prediction, Series, SeriesModel, rms
from parcelcast.learners.base import Array

MIN_ERRORS, GUESSED_ERROR = 3, 0.2  # for a series too short to have shown its own


class SeasonalNaive(SeriesModel):
    sites_per_task: ClassVar[int] = 64
    details: ClassVar[Mapping[str, pl.DataFrame]] = {}

    def fit_series(self, series: Series) -> Self:
        return self

    def predict(self, logs: Array, months: int) -> Prediction:
        period = YEAR if len(logs) >= YEAR else 1
        errors, ahead = logs[period:] - logs[:-period], np.arange(months)
        spread = rms(errors) if len(errors) >= MIN_ERRORS else GUESSED_ERROR
        spreads = spread * np.sqrt(ahead // period + 1)
        return Prediction(logs[-period:][ahead % period], spreads, max(len(errors), MIN_ERRORS))


SEASONAL_NAIVE = SeasonalNaive()
