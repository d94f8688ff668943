"""`elm`, which forecasts a month from the twelve before it, and the ELM as a correction to another model."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from parcelcast.engine.fold import DAYS, Fold, Forecast, Need
from parcelcast.engine.marts import Tables
from parcelcast.engine.runner import concat_tables, get_fit
from parcelcast.forecasters.monthly.log_scale import YEAR
from parcelcast.forecasters.monthly.series import Prediction, Series, SeriesModel, accumulating, decoded, too_short
from parcelcast.learners import elm
from parcelcast.learners.base import Array

DRAWS = 200_000  # of random hidden layers, as in the paper
LAG_UNITS, CORRECTION_UNITS = 10, 5
MIN_MONTHS, MIN_MONTHS_TO_CORRECT = 2 * YEAR + 6, 2 * YEAR


@dataclass(frozen=True)
class Change:
    """An ELM from log volumes to a change in log volume. Outside the range that it has seen, it holds steady."""

    machine: elm.Machine
    lowest: float
    highest: float
    largest_change: float

    @classmethod
    def fit(cls, inputs: Array, changes: Array, units: int, draws: int, seed: tuple[int, ...]) -> Self:
        limits = float(inputs.min()), float(inputs.max())
        rng = np.random.default_rng(seed)
        machine = elm.best_of(draws, units, _scaled(inputs, *limits), changes, rng)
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
class Lags(SeriesModel):
    draws: int = DRAWS

    def fit_series(self, series: Series) -> FittedLags:
        series.require(MIN_MONTHS)
        years = sliding_window_view(series.logs[:-1], YEAR)
        changes = series.logs[YEAR:] - years.mean(axis=1)
        from_mean = Change.fit(years, changes, LAG_UNITS, self.draws, series.seed)
        return FittedLags(from_mean, changes - from_mean(years))


def one_step_table(predictions: Array, logs: Array) -> Tables:
    """What a base model adds to its fit, for a correction to learn from: its forecasts of the last training months."""
    errors = logs[-len(predictions) :] - predictions
    return {"one_step": pl.DataFrame({"months": [len(logs)], "predictions": [predictions], "errors": [errors]})}


@dataclass(frozen=True)
class Corrected:
    """A second stage, which learns a base model's errors from its predictions."""

    base: SeriesModel
    draws: int = DRAWS

    reads: ClassVar[tuple[str, ...]] = (DAYS,)
    sites_per_task: ClassVar[int] = 1

    def needs(self, fold: Fold) -> list[Need]:
        return [(fold, self.base)]

    def forecast(self, fold: Fold) -> Forecast:
        base = get_fit(fold, self.base)
        parts = [{"refusals": base["refusals"]}] if "refusals" in base else []
        if "logs" in base:
            parts.append(get_fit(replace(fold, days=base["logs"].join(base["one_step"], on="site")), self))
        return decoded(concat_tables(parts), fold)

    def fit(self, fold: Fold) -> Tables:
        """The fold's days are one site's rows of the base model's fit."""
        site = fold.days.row(0, named=True)
        if site["months"] < MIN_MONTHS_TO_CORRECT:
            return {"refusals": pl.DataFrame({"note": [too_short(MIN_MONTHS_TO_CORRECT)], "site": [site["site"]]})}
        predictions, errors = np.array(site["predictions"])[:, None], np.array(site["errors"])
        correction = Change.fit(predictions, errors, CORRECTION_UNITS, self.draws, fold.site_seed(site["site"]))
        logs = fold.days["log"].to_numpy()
        return {"logs": fold.days.with_columns(log=logs + correction(logs[:, None]))}


def _scaled(logs: Array, lowest: float, highest: float) -> Array:
    return (2 * logs.clip(lowest, highest) - lowest - highest) / max(highest - lowest, 1e-9)


ELM = Lags()
