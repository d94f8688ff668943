"""Robust ridge Poisson regressions of many series on one design, by iteratively reweighted least squares.

Each series has a curvature of its own, and factoring them all would take most of the time. So their mean is factored
once, and steers conjugate gradients for all the series together.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from parcelcast.learners.base import Array

LOG_LIMITS = (-12, 6)
ROUNDING = 1e-5  # added to the curvature's diagonal, so that rounding cannot make it indefinite
TINY = 1e-20
STEP_DEVIATIONS = 3  # a change of level this many times its expected size has its penalty halved
MOST_RELIEF = 1e4
TRUSTING_ROUNDS = 2  # before these are over, a large residual is the fit's fault and not the day's

_Single = NDArray[np.float32]


@dataclass(frozen=True)
class Outliers:
    """A Pearson residual counts for no more than `least`, or `times_mean` the series' mean one if that is more."""

    least: float
    times_mean: float


@dataclass(frozen=True)
class PoissonRidge:
    """Each column of `design` has its own penalty.

    The columns marked in `steps` are changes of level. A ridge keeps the level steady through noise but is slow to
    follow a real step, so their penalties fall as they grow, as under a prior with heavy tails.
    """

    design: NDArray[np.floating]
    penalties: Array
    steps: NDArray[np.bool_]
    outliers: Outliers | None
    rounds: int
    gradient_steps: int
    """In each round. One series needs few, since the mean curvature is its own."""

    def fit(self, targets: Array, weights: Array, offset: Array) -> Array:
        """Return the coefficients (series, term). Each row of targets should average about 1. Weight 0 skips a day."""
        observed, weight, start = (each.astype(np.float32) for each in (targets, weights, offset))
        penalties = np.tile(self.penalties.astype(np.float32), (len(targets), 1))
        coefficients = np.zeros_like(penalties)
        linear = np.log(0.8 * observed + 0.2 * np.exp(start)) - start
        unexplained = linear

        for number in range(self.rounds):
            means = np.exp(np.clip(linear + start, *LOG_LIMITS))
            residuals = np.abs(observed - means) / np.sqrt(means + 0.05)
            noise = np.average(residuals, axis=1, weights=weight, keepdims=True) + 1e-6
            trust = weight
            if self.outliers and number >= TRUSTING_ROUNDS:
                limit = np.maximum(self.outliers.least, self.outliers.times_mean * noise)
                trust = weight / np.maximum(1, residuals / limit)
            deviations = coefficients[:, self.steps] ** 2 * self.penalties[self.steps] / noise**2
            relief = np.minimum(1 + deviations / STEP_DEVIATIONS**2, MOST_RELIEF)
            penalties[:, self.steps] = self.penalties[self.steps] / relief

            # Newton's method would use the means alone, and overshoot wildly where they are far below the targets.
            curvature = trust * (means + observed) / 2
            if number == 0 or (len(targets) == 1 and number == TRUSTING_ROUNDS):
                factor = self._factor(curvature.mean(axis=0), penalties.mean(axis=0))
            gradient = (trust * (observed - means) + curvature * unexplained) @ self._design - penalties * coefficients
            coefficients += self._newton_step(gradient, curvature, penalties, factor)
            linear, unexplained = coefficients @ self._design.T, np.zeros_like(unexplained)
        return coefficients.astype(np.float64)

    @cached_property
    def _design(self) -> _Single:
        return np.ascontiguousarray(self.design, dtype=np.float32)

    def _factor(self, curvature: _Single, penalties: _Single) -> object:
        scaled = self._design * np.sqrt(curvature)[:, None]
        hessian = (scaled.T @ scaled).astype(np.float64)
        np.fill_diagonal(hessian, (1 + ROUNDING) * hessian.diagonal() + penalties)
        factor, is_lower = scipy.linalg.cho_factor(hessian.T, lower=True, overwrite_a=True, check_finite=False)
        return factor.astype(np.float32), is_lower

    def _newton_step(self, gradient: _Single, curvature: _Single, penalties: _Single, factor: object) -> _Single:
        """Preconditioned conjugate gradients, with a row for each series."""
        step, direction, last_progress = np.zeros_like(gradient), np.zeros_like(gradient), np.ones_like(gradient[:, :1])
        for _ in range(self.gradient_steps):
            steered = scipy.linalg.cho_solve(factor, gradient.T, check_finite=False).T
            progress = (gradient * steered).sum(axis=1, keepdims=True)
            direction = steered + progress / (last_progress + TINY) * direction
            bent = (direction @ self._design.T * curvature) @ self._design + penalties * direction
            length = progress / ((direction * bent).sum(axis=1, keepdims=True) + TINY)
            step, gradient, last_progress = step + length * direction, gradient - length * bent, progress
        return step
