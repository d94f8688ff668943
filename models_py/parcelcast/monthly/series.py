"""What a monthly forecaster is given and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import polars as pl

from parcelcast.learners.base import Array

YEAR = 12


class NotFittedError(Exception):
    """The model cannot serve this series. The message tells the user why."""


@dataclass(frozen=True)
class Prediction:
    """Each coming month's log volume, as a Student t distribution."""

    logs: Array
    spreads: Array
    degrees_of_freedom: float = np.inf


class Fit(Protocol):
    @property
    def details(self) -> Mapping[str, pl.DataFrame]:
        """The site's rows for the tables that explain the model."""
        ...

    def predict(self, logs: Array, months: int) -> Prediction:
        """Continue `logs`: the months that it was fitted on, and perhaps later ones, which change no parameter."""
        ...


class Forecaster(Protocol):
    def fit(self, series: "Series") -> Fit: ...


@dataclass(frozen=True)
class Series:
    """One site's training months. Nothing later is in here to leak."""

    logs: Array
    """Without gaps."""
    calendar_effects: Array
    """In logs, from the first month through the last to forecast. All 0 without daily data."""
    seed: tuple[int, ...]
    elm_draws: int
    fits: dict[Forecaster, Fit] = field(default_factory=dict, repr=False)

    def fitted(self, model: Forecaster) -> Fit:
        """Return the model's fit, which a correction shares with its base."""
        if model not in self.fits:
            self.fits[model] = model.fit(self)
        return self.fits[model]

    def require(self, months: int) -> None:
        if len(self.logs) < months:
            raise NotFittedError(f"The model needs {months} months of history.")


def rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def accumulating(errors: Array, months: int) -> Array:
    """The spreads of a forecast whose one-month errors add up like a random walk's."""
    return rms(errors) * np.sqrt(np.arange(1, months + 1))
