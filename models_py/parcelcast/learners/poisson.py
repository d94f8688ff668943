"""A robust ridge Poisson regression, by iteratively reweighted least squares."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cho_factor, cho_solve

from parcelcast.learners.base import Array

# A Pearson residual counts for no more than this, or three times the mean one where the series is noisier.
OUTLIER_RESIDUAL = 0.3
MIN_STEP = 0.2  # in logs
MIN_STEP_EVIDENCE = 25  # a chi-squared statistic: five standard errors
FREE = 0.01  # the penalty of a step that the data has proved
LOG_LIMITS = (-12, 6)
ROUNDING = 1e-5  # added to the curvature's diagonal, so that rounding cannot make it indefinite


@dataclass(frozen=True)
class PoissonRidge:
    """Each column of `design` has its own penalty.

    The columns marked in `steps` are changes of level. A ridge keeps the level steady through noise but is slow to
    follow a real step, so a step that is both large and well evidenced has its penalty lifted.
    """

    design: Array
    penalties: Array
    steps: NDArray[np.bool_]
    iterations: int

    def fit(self, targets: Array, weights: Array, offset: Array) -> Array:
        """Return one series' coefficients. The targets should average about 1; a weight of 0 skips a row."""
        design, penalties = self.design, self.penalties.copy()
        linear = np.log(0.8 * targets + 0.2 * np.exp(offset)) - offset
        coefficients, has_new_step = np.zeros_like(penalties), False

        for iteration in range(self.iterations):
            means = np.exp(np.clip(linear + offset, *LOG_LIMITS))
            residuals = np.abs(targets - means) / np.sqrt(means + 0.05)
            limit = max(OUTLIER_RESIDUAL, 3 * float(np.average(residuals, weights=weights)))
            trust = weights / np.maximum(1, residuals / limit) if iteration >= 2 else weights

            # Newton's method would use the means alone, and overshoot wildly where they are far below the targets.
            curvature = trust * (means + targets) / 2

            # The gradient is exact, so the last iterations can steer by an older curvature, which is the main cost.
            is_searching = iteration < self.iterations - 2
            if is_searching or has_new_step:
                factor = self._factor(curvature, penalties)
            working = trust * (targets - means) + curvature * (linear - design @ coefficients)
            coefficients += cho_solve(factor, working @ design - penalties * coefficients, check_finite=False)
            linear = design @ coefficients

            noise = np.average(residuals**2, weights=weights)
            has_new_step = is_searching and iteration > 0 and self._free_step(penalties, coefficients, factor, noise)
        return coefficients

    def _factor(self, weights: Array, penalties: Array) -> object:
        scaled = self._single_precision * np.sqrt(weights).astype(np.float32)[:, None]
        hessian = (scaled.T @ scaled).astype(np.float64)
        np.fill_diagonal(hessian, (1 + ROUNDING) * hessian.diagonal() + penalties)
        return cho_factor(hessian.T, lower=True, overwrite_a=True, check_finite=False)

    @cached_property
    def _single_precision(self) -> NDArray[np.float32]:
        return np.ascontiguousarray(self.design, dtype=np.float32)

    def _free_step(self, penalties: Array, coefficients: Array, factor: object, noise: float) -> bool:
        """Find each step's size without its penalty, by the Sherman-Morrison formula, and lift the best one's."""
        (columns,) = np.nonzero(self.steps)
        variances = cho_solve(factor, np.eye(len(penalties))[:, columns], check_finite=False)[columns].diagonal()
        penalty, shrunk = penalties[columns], coefficients[columns]
        unshrunk = shrunk / np.clip(1 - penalty * variances, 1e-6, 1)
        evidence = (np.abs(unshrunk) > MIN_STEP) * penalty * shrunk * unshrunk / (noise + 1e-6)
        if evidence.max(initial=0) <= MIN_STEP_EVIDENCE:
            return False
        penalties[columns[evidence.argmax()]] = FREE
        return True
