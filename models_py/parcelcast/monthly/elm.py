"""`elm`, which forecasts a month from the twelve before it, and the ELM as a correction to another model."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol, Self, cast

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from parcelcast.learners import elm
from parcelcast.learners.base import Array
from parcelcast.monthly.series import YEAR, Fit, Forecaster, Prediction, Series, accumulating

LAG_UNITS, CORRECTION_UNITS = 10, 5


class BaseFit(Fit, Protocol):
    @property
    def one_step_logs(self) -> Array:
        """Its forecast of each of the last training months from the month before."""
        ...


@dataclass(frozen=True)
class Change:
    """An ELM from log volumes to a change in log volume. Outside the range that it has seen, it holds steady."""

    machine: elm.Machine
    lowest: float
    highest: float
    largest_change: float

    @classmethod
    def fit(cls, inputs: Array, changes: Array, units: int, series: Series) -> Self:
        limits = float(inputs.min()), float(inputs.max())
        rng = np.random.default_rng(series.seed)
        machine = elm.best_of(series.elm_draws, units, _scaled(inputs, *limits), changes, rng)
        return cls(machine, *limits, largest_change=float(np.abs(changes).max()))

    def __call__(self, inputs: Array) -> Array:
        changes = self.machine.predict(_scaled(inputs, self.lowest, self.highest))
        return changes.clip(-self.largest_change, self.largest_change)


@dataclass(frozen=True)
class FittedLags:
    from_mean: Change
    errors: Array
    details: Mapping[str, pl.DataFrame] = field(default_factory=dict)

    def predict(self, logs: Array, months: int) -> Prediction:
        for _ in range(months):
            logs = np.append(logs, logs[-YEAR:].mean() + self.from_mean(logs[None, -YEAR:]))
        return Prediction(logs[-months:], accumulating(self.errors, months))


@dataclass(frozen=True)
class Lags:
    def fit(self, series: Series) -> FittedLags:
        series.require(2 * YEAR + 6)
        years = sliding_window_view(series.logs[:-1], YEAR)
        changes = series.logs[YEAR:] - years.mean(axis=1)
        from_mean = Change.fit(years, changes, LAG_UNITS, series)
        return FittedLags(from_mean, changes - from_mean(years))


@dataclass(frozen=True)
class FittedCorrection:
    base: Fit
    correction: Change
    details: Mapping[str, pl.DataFrame] = field(default_factory=dict)

    def predict(self, logs: Array, months: int) -> Prediction:
        prediction = self.base.predict(logs, months)
        return replace(prediction, logs=prediction.logs + self.correction(prediction.logs[:, None]))


@dataclass(frozen=True)
class Corrected:
    """`base` must give a `BaseFit`."""

    base: Forecaster

    def fit(self, series: Series) -> FittedCorrection:
        series.require(2 * YEAR)
        base = cast(BaseFit, series.fitted(self.base))
        predictions = base.one_step_logs
        errors = series.logs[-len(predictions) :] - predictions
        return FittedCorrection(base, Change.fit(predictions[:, None], errors, CORRECTION_UNITS, series))


def _scaled(logs: Array, lowest: float, highest: float) -> Array:
    return (2 * logs.clip(lowest, highest) - lowest - highest) / max(highest - lowest, 1e-9)


ELM = Lags()
