"""Standardise a problem on its training rows alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from parcelcast.learners.base import Array, Learner, Problem


@dataclass(frozen=True)
class Scaler:
    """Unknown values become the mean, and a column that never varied in training is silenced."""

    mean: Array
    scale: Array

    @classmethod
    def fit(cls, values: Array, at_least_mean: bool = False) -> Self:
        known = np.ma.masked_invalid(values)
        mean, spread = (np.ma.filled(statistic, 0.0) for statistic in (known.mean(axis=0), known.std(axis=0)))
        varies = spread > 1e-9 * np.abs(mean)
        return cls(mean, np.where(varies, np.maximum(spread, at_least_mean * np.abs(mean)), 0.0))

    def transform(self, values: Array) -> Array:
        is_usable = np.isfinite(values) & (self.scale > 0)
        scaled: Array = np.divide(values - self.mean, self.scale, out=np.zeros(values.shape), where=is_usable)
        return scaled

    def restore(self, scaled: Array) -> Array:
        return scaled * self.scale + self.mean


def standardised(problem: Problem) -> tuple[Problem, Scaler, Scaler]:
    """Return the scaled problem, and the scalers of its inputs and its targets.

    Over a handful of peaks an input can be nearly constant. Dividing by that tiny spread would put ordinary growth
    dozens of units out, so an input is divided by its mean where that is larger.
    """
    inputs, targets = Scaler.fit(problem.inputs, at_least_mean=True), Scaler.fit(problem.targets)
    scaled = Problem(
        inputs.transform(problem.inputs),
        targets.transform(problem.targets),
        inputs.transform(problem.queries),
        problem.seed,
    )
    return scaled, inputs, targets


@dataclass(frozen=True)
class Scaled:
    """Gives a learner standardised problems, and returns its predictions in the original units."""

    learner: Learner

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        scaled = [standardised(problem) for problem in problems]
        predictions = self.learner.fit_predict([problem for problem, _, _ in scaled])
        return [targets.restore(values) for values, (_, _, targets) in zip(predictions, scaled, strict=True)]
