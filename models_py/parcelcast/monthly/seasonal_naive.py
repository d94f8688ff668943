"""`seasonal_naive`: the same month of the latest year or, without a whole year, the latest month."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from parcelcast.learners.base import Array
from parcelcast.monthly.series import YEAR, Prediction, Series, rms

GUESSED_ERROR = 0.2  # for a series too short to have shown any


@dataclass(frozen=True)
class SeasonalNaive:
    details: Mapping[str, pl.DataFrame] = field(default_factory=dict, hash=False)

    def fit(self, series: Series) -> "SeasonalNaive":
        return self

    def predict(self, logs: Array, months: int) -> Prediction:
        period = YEAR if len(logs) >= YEAR else 1
        errors, ahead = logs[period:] - logs[:-period], np.arange(months)
        spread = rms(errors) if len(errors) >= 3 else GUESSED_ERROR
        return Prediction(logs[-period:][ahead % period], spread * np.sqrt(ahead // period + 1), max(len(errors), 3))


SEASONAL_NAIVE = SeasonalNaive()
