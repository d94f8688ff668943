"""Scale a problem on its training rows alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from parcelcast.learners.base import Array, Learner, Problem


@dataclass(frozen=True)
class Scaler:
    """Unknown values become the mean, and so does any value in a column that never varied in training."""

    mean: Array
    varies: NDArray[np.bool_]
    origin: Array
    scale: Array

    @classmethod
    def fit(cls, values: Array, at_least_mean: bool = False) -> Self:
        known = np.ma.masked_invalid(values)
        mean, spread = (np.ma.filled(statistic, 0.0) for statistic in (known.mean(axis=0), known.std(axis=0)))
        varies = spread > 1e-9 * np.abs(mean)
        return cls(mean, varies, mean, np.where(varies, np.maximum(spread, at_least_mean * np.abs(mean)), 0.0))

    @classmethod
    def to_maximum(cls, values: Array) -> Self:
        scaler, largest = cls.fit(values), np.ma.masked_invalid(np.abs(values)).max(axis=0)
        return replace(scaler, origin=np.zeros_like(scaler.mean), scale=np.ma.filled(largest, 0.0))

    def transform(self, values: Array) -> Array:
        usable = np.where(np.isfinite(values) & self.varies, values, self.mean)
        scaled: Array = np.divide(usable - self.origin, self.scale, out=np.zeros(values.shape), where=self.scale > 0)
        return scaled

    def restore(self, scaled: Array) -> Array:
        return scaled * self.scale + self.origin


# Gives the scalers of a problem's inputs and of its targets.
Scaling = Callable[[Problem], tuple[Scaler, Scaler]]


def standardised(problem: Problem) -> tuple[Scaler, Scaler]:
    """Centre each column, and divide it by its spread.

    Over a handful of peaks an input can be nearly constant. Dividing by that tiny spread would put ordinary growth
    dozens of units out, so an input is divided by its mean where that is larger.
    """
    return Scaler.fit(problem.inputs, at_least_mean=True), Scaler.fit(problem.targets)


def by_maximum(problem: Problem) -> tuple[Scaler, Scaler]:
    """Zero stays zero, so a network of ReLUs readily learns that more volume in means more volume out."""
    return Scaler.to_maximum(problem.inputs), Scaler.to_maximum(problem.targets)


@dataclass(frozen=True)
class Scaled:
    """Gives a learner scaled problems, and returns its predictions in the original units."""

    learner: Learner
    scaling: Scaling = standardised

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        scalers = [self.scaling(problem) for problem in problems]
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
