"""Standardise a problem on its training rows alone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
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


@dataclass(frozen=True)
class Scaled:
    """Gives a learner standardised inputs and targets, and returns its predictions in the original units.

    Over a handful of peaks an input can be nearly constant. Dividing by that tiny spread would put ordinary growth
    dozens of units out, so an input is divided by its mean where that is larger.
    """

    learner: Learner

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        scalers = [(Scaler.fit(p.inputs, at_least_mean=True), Scaler.fit(p.targets)) for p in problems]
        scaled = [
            replace(
                problem,
                inputs=inputs.transform(problem.inputs),
                targets=targets.transform(problem.targets),
                queries=inputs.transform(problem.queries),
            )
            for problem, (inputs, targets) in zip(problems, scalers, strict=True)
        ]
        predictions = self.learner.fit_predict(scaled)
        return [targets.restore(values) for values, (_, targets) in zip(predictions, scalers, strict=True)]
