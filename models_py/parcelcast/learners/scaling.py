"""Scale the inputs and targets of a problem, with statistics from its training rows alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from parcelcast.learners.base import Array, Learner, Problem

# A column counts as constant unless its standard deviation exceeds this share of its mean.
CONSTANT_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Scaler:
    """Maps each column to (value - origin) / scale.

    Missing values are imputed with the training mean. So is every value of a column that was constant in training,
    since a model can have learnt nothing about it.
    """

    mean: Array
    varies: NDArray[np.bool_]
    origin: Array
    scale: Array

    @classmethod
    def fit(cls, values: Array, scale_by_at_least_mean: bool = False) -> Self:
        """Fit a scaler that centres each column and divides it by its standard deviation.

        With `scale_by_at_least_mean`, a column is divided by the size of its mean where that is the larger.
        """
        known = np.ma.masked_invalid(values)
        mean, deviation = np.ma.filled(known.mean(axis=0), 0.0), np.ma.filled(known.std(axis=0), 0.0)
        varies = deviation > CONSTANT_TOLERANCE * np.abs(mean)
        scale = np.maximum(deviation, np.abs(mean)) if scale_by_at_least_mean else deviation
        return cls(mean, varies, origin=mean, scale=np.where(varies, scale, 0.0))

    @classmethod
    def fit_max_abs(cls, values: Array) -> Self:
        """Fit a scaler that divides each column by its largest absolute value, and does not centre it."""
        scaler, largest = cls.fit(values), np.ma.masked_invalid(np.abs(values)).max(axis=0)
        return replace(scaler, origin=np.zeros_like(scaler.mean), scale=np.ma.filled(largest, 0.0))

    def transform(self, values: Array) -> Array:
        """Impute and scale the values. A column whose scale is 0 becomes 0."""
        imputed = np.where(np.isfinite(values) & self.varies, values, self.mean)
        scaled: Array = np.divide(imputed - self.origin, self.scale, out=np.zeros(values.shape), where=self.scale > 0)
        return scaled

    def inverse_transform(self, scaled: Array) -> Array:
        """Convert scaled values back to the original units."""
        return scaled * self.scale + self.origin


# A function that fits two scalers to a problem: one for its inputs, and one for its targets.
Scaling = Callable[[Problem], tuple[Scaler, Scaler]]


def fit_standard_scalers(problem: Problem) -> tuple[Scaler, Scaler]:
    """Fit scalers that centre each column and divide it by its standard deviation.

    Over a handful of peaks an input can be nearly constant. Dividing by that tiny deviation would put ordinary growth
    dozens of units out, so an input is divided by its mean where that is larger.
    """
    return Scaler.fit(problem.inputs, scale_by_at_least_mean=True), Scaler.fit(problem.targets)


def fit_max_abs_scalers(problem: Problem) -> tuple[Scaler, Scaler]:
    """Fit scalers that divide each column by its largest absolute value.

    Zero stays zero, so a network of ReLUs readily learns that more volume in means more volume out.
    """
    return Scaler.fit_max_abs(problem.inputs), Scaler.fit_max_abs(problem.targets)


@dataclass(frozen=True)
class Scaled:
    """Wraps a learner so that it sees scaled inputs and targets."""

    learner: Learner
    scaling: Scaling = fit_standard_scalers

    def fit_predict(self, problems: Sequence[Problem]) -> list[Array]:
        """Fit the learner to the scaled problems, and return its predictions in the original units."""
        scalers = [self.scaling(problem) for problem in problems]
        scaled_problems = [
            replace(
                problem,
                inputs=input_scaler.transform(problem.inputs),
                targets=target_scaler.transform(problem.targets),
                queries=input_scaler.transform(problem.queries),
            )
            for problem, (input_scaler, target_scaler) in zip(problems, scalers, strict=True)
        ]
        predictions = self.learner.fit_predict(scaled_problems)
        return [
            target_scaler.inverse_transform(scaled)
            for scaled, (_, target_scaler) in zip(predictions, scalers, strict=True)
        ]
