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
from parcelcast.forecasters.monthly.log_scale import MONTHS_PER_YEAR
from parcelcast.forecasters.monthly.series import (
    Prediction,
    Series,
    SeriesModel,
    compute_random_walk_scales,
    convert_to_volumes,
    describe_short_history,
)
from parcelcast.learners import elm
from parcelcast.learners.base import Array

DRAWS = 200_000  # This many random hidden layers are tried, as in the paper.
LAG_UNITS = 10
CORRECTION_UNITS = 5
MIN_MONTHS = 2 * MONTHS_PER_YEAR + 6
MIN_MONTHS_TO_CORRECT = 2 * MONTHS_PER_YEAR
MIN_INPUT_RANGE = 1e-9  # This prevents a division by zero when a constant series is scaled.


@dataclass(frozen=True)
class BoundedElm:
    """An extreme learning machine (ELM) that predicts a change in log volume from log volumes.

    It does not extrapolate: both its inputs and its outputs are clipped to the range that it saw in training.
    """

    machine: elm.ExtremeLearningMachine
    lowest: float
    highest: float
    largest_change: float

    @classmethod
    def fit(cls, inputs: Array, changes: Array, units: int, draws: int, seed: tuple[int, ...]) -> Self:
        """Fit the best of `draws` random hidden layers of `units` units to the changes."""
        limits = float(inputs.min()), float(inputs.max())
        rng = np.random.default_rng(seed)
        machine = elm.fit_best_draw(draws, units, _scale_inputs(inputs, *limits), changes, rng)
        return cls(machine, *limits, largest_change=float(np.abs(changes).max()))

    def predict(self, inputs: Array) -> Array:
        """Predict the change for each row of log volumes."""
        changes = self.machine.predict(_scale_inputs(inputs, self.lowest, self.highest))
        return changes.clip(-self.largest_change, self.largest_change)


@dataclass(frozen=True)
class FittedAutoregressiveElm:
    """An ELM that predicts how far a month lies from the mean of the twelve before it, and its training errors."""

    change_from_mean: BoundedElm
    errors: Array
    details: Mapping[str, pl.DataFrame] = field(default_factory=dict)

    def predict(self, logs: Array, months: int) -> Prediction:
        """Forecast recursively, with each month's forecast as an input for the next."""
        for _ in range(months):
            last_year = logs[-MONTHS_PER_YEAR:]
            logs = np.append(logs, last_year.mean() + self.change_from_mean.predict(last_year[None]))
        return Prediction(logs[-months:], compute_random_walk_scales(self.errors, months))


@dataclass(frozen=True)
class AutoregressiveElm(SeriesModel):
    """An autoregressive ELM, whose inputs are the twelve months before the one to forecast."""

    draws: int = DRAWS

    def fit_series(self, series: Series) -> FittedAutoregressiveElm:
        """Fit the ELM to every run of twelve months, and the month that followed it."""
        series.require_months(MIN_MONTHS)
        years = sliding_window_view(series.logs[:-1], MONTHS_PER_YEAR)
        changes = series.logs[MONTHS_PER_YEAR:] - years.mean(axis=1)
        change_from_mean = BoundedElm.fit(years, changes, LAG_UNITS, self.draws, series.seed)
        return FittedAutoregressiveElm(change_from_mean, changes - change_from_mean.predict(years))


def tabulate_one_step_errors(predictions: Array, logs: Array) -> Tables:
    """Tabulate a base model's one-step predictions of the last training months, for a correction to learn from."""
    errors = logs[-len(predictions) :] - predictions
    return {"one_step": pl.DataFrame({"months": [len(logs)], "predictions": [predictions], "errors": [errors]})}


@dataclass(frozen=True)
class ElmCorrection:
    """A base model with a second stage: an ELM that learns the base model's errors from its predictions."""

    base: SeriesModel
    draws: int = DRAWS

    reads: ClassVar[tuple[str, ...]] = (DAYS,)
    sites_per_task: ClassVar[int] = 1

    def needs(self, fold: Fold) -> list[Need]:
        """List only the base model's fit, since the correction cannot be fitted until that is done."""
        return [(fold, self.base)]

    def forecast(self, fold: Fold) -> Forecast:
        """Correct the base model's forecast at each site where the base model could be fitted."""
        base = get_fit(fold, self.base)
        parts = [{"refusals": base["refusals"]}] if "refusals" in base else []
        if "logs" in base:
            parts.append(get_fit(replace(fold, days=base["logs"].join(base["one_step"], on="site")), self))
        return convert_to_volumes(concat_tables(parts), fold)

    def fit(self, fold: Fold) -> Tables:
        """Fit and apply one site's correction. Here the fold's days are that site's rows of the base model's fit."""
        site = fold.days.row(0, named=True)
        if site["months"] < MIN_MONTHS_TO_CORRECT:
            return {
                "refusals": pl.DataFrame(
                    {"note": [describe_short_history(MIN_MONTHS_TO_CORRECT)], "site": [site["site"]]}
                )
            }
        predictions, errors = np.array(site["predictions"])[:, None], np.array(site["errors"])
        correction = BoundedElm.fit(predictions, errors, CORRECTION_UNITS, self.draws, fold.site_seed(site["site"]))
        logs = fold.days["log"].to_numpy()
        return {"logs": fold.days.with_columns(log=logs + correction.predict(logs[:, None]))}


def _scale_inputs(logs: Array, lowest: float, highest: float) -> Array:
    """Map the range from `lowest` to `highest` onto -1 to 1, and clip any value outside it."""
    return (2 * logs.clip(lowest, highest) - lowest - highest) / max(highest - lowest, MIN_INPUT_RANGE)


ELM = AutoregressiveElm()
