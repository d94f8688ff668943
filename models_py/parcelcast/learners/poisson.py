"""Robust ridge Poisson regressions of many series on one design matrix, by iteratively reweighted least squares (IRLS).

Each series has its own Hessian, and factorising all of them would take most of the time. So each Newton step is solved
by preconditioned conjugate gradients, for all the series together. The preconditioner is the Cholesky factorisation of
their mean Hessian.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from parcelcast.learners.base import Array

LOG_LIMITS = (-12, 6)  # The linear predictor is clipped to this range before it is exponentiated.
DIAGONAL_JITTER = 1e-5  # The Hessian's diagonal grows by this share, so that rounding cannot make it indefinite.
EPSILON = 1e-20  # This prevents a division by zero once a series has converged.
MIN_VARIANCE = 0.05  # This is added to the Poisson variance, so that a mean near zero does not inflate its residual.
MIN_NOISE = 1e-6  # This is added to a series' mean residual, which is zero for a perfect fit.
START_TARGET_SHARE = 0.8  # The first means are this share of the targets, and the rest comes from the offset.

STEP_DEVIATIONS = 3  # A level shift of this many prior standard deviations has its penalty halved.
MAX_PENALTY_REDUCTION = 1e4  # A level shift's penalty is divided by no more than this.
# Outliers keep their full weight for this many rounds, because until then a large residual only shows a poor fit.
WARM_UP_ROUNDS = 2

_Float32Array = NDArray[np.float32]
_CholeskyFactor = tuple[_Float32Array, bool]  # The factor, and whether it is the lower triangle.


@dataclass(frozen=True)
class HuberThreshold:
    """The threshold of Huber's weights. A day whose Pearson residual exceeds it is given less weight in proportion.

    The threshold is `times_mean` times the series' mean absolute residual, but no less than `minimum`.
    """

    minimum: float
    times_mean: float


@dataclass(frozen=True)
class PoissonRidge:
    """A Poisson regression with a log link, in which each column of the design matrix has its own ridge penalty.

    A ridge keeps the level steady through noise, but is slow to follow a real shift. So the penalty of a level shift
    falls as its coefficient grows, as it would under a prior with heavy tails.
    """

    design: NDArray[np.floating]
    """The design matrix, as (day, term)."""
    penalties: Array
    """There is one for each term, or a row of them for each series."""
    is_level_shift: NDArray[np.bool_]
    """Which terms are shifts of the level."""
    outliers: HuberThreshold | None
    rounds: int
    """The number of IRLS iterations."""
    gradient_steps: int
    """The conjugate gradient iterations in each round. A single series needs few, as the mean Hessian is its own."""

    def fit(self, targets: Array, weights: Array, offset: Array) -> Array:
        """Fit each series, and return the coefficients as (series, term).

        Args:
            targets: The observed values, as (series, day). Each series should be scaled to average about 1.
            weights: The weight of each (series, day). A weight of 0 leaves the day out.
            offset: A known part of the linear predictor, for each day.
        """
        observed, prior_weights, offsets = (values.astype(np.float32) for values in (targets, weights, offset))
        penalties = np.broadcast_to(self.penalties, (len(targets), self.design.shape[1])).astype(np.float32, order="C")
        coefficients = np.zeros_like(penalties)

        # As usual in IRLS, the first linear predictor comes from the targets. No coefficient explains any of it yet.
        start_means = START_TARGET_SHARE * observed + (1 - START_TARGET_SHARE) * np.exp(offsets)
        linear_predictor = np.log(start_means) - offsets
        unexplained = linear_predictor

        for round_number in range(self.rounds):
            means = np.exp(np.clip(linear_predictor + offsets, *LOG_LIMITS))
            pearson_residuals = np.abs(observed - means) / np.sqrt(means + MIN_VARIANCE)
            noise = np.average(pearson_residuals, axis=1, weights=prior_weights, keepdims=True) + MIN_NOISE
            robust_weights = prior_weights
            if self.outliers and round_number >= WARM_UP_ROUNDS:
                threshold = np.maximum(self.outliers.minimum, self.outliers.times_mean * noise)
                robust_weights = prior_weights / np.maximum(1, pearson_residuals / threshold)
            penalties[:, self.is_level_shift] = self._relax_level_shift_penalties(coefficients, noise)

            # Newton's method would use the means alone, and overshoot wildly where they are far below the targets.
            working_weights = robust_weights * (means + observed) / 2
            if round_number == 0 or (len(targets) == 1 and round_number == WARM_UP_ROUNDS):
                preconditioner = self._factorise_hessian(working_weights.mean(axis=0), penalties.mean(axis=0))
            weighted_residuals = robust_weights * (observed - means) + working_weights * unexplained
            gradient = weighted_residuals @ self._design - penalties * coefficients
            coefficients += self._solve_newton_step(gradient, working_weights, penalties, preconditioner)
            linear_predictor, unexplained = coefficients @ self._design.T, np.zeros_like(unexplained)
        return coefficients.astype(np.float64)

    @cached_property
    def _design(self) -> _Float32Array:
        return np.ascontiguousarray(self.design, dtype=np.float32)

    def _relax_level_shift_penalties(self, coefficients: _Float32Array, noise: _Float32Array) -> Array:
        """Compute the penalty of each (series, level shift), which falls as the shift grows beside the noise."""
        full_penalties = self.penalties[..., self.is_level_shift]
        squared_deviations = coefficients[:, self.is_level_shift] ** 2 * full_penalties / noise**2
        reduction = np.minimum(1 + squared_deviations / STEP_DEVIATIONS**2, MAX_PENALTY_REDUCTION)
        return np.asarray(full_penalties / reduction)

    def _factorise_hessian(self, working_weights: _Float32Array, penalties: _Float32Array) -> _CholeskyFactor:
        """Compute the Cholesky factorisation of the penalised Hessian, X'WX + diag(penalties)."""
        weighted_design = self._design * np.sqrt(working_weights)[:, None]
        hessian = (weighted_design.T @ weighted_design).astype(np.float64)
        np.fill_diagonal(hessian, (1 + DIAGONAL_JITTER) * hessian.diagonal() + penalties)
        factor, is_lower = scipy.linalg.cho_factor(hessian.T, lower=True, overwrite_a=True, check_finite=False)
        return factor.astype(np.float32), is_lower

    def _solve_newton_step(
        self,
        gradient: _Float32Array,
        working_weights: _Float32Array,
        penalties: _Float32Array,
        preconditioner: _CholeskyFactor,
    ) -> _Float32Array:
        """Solve Hessian @ step = gradient by preconditioned conjugate gradients, with a row for each series.

        In the textbook's letters, `residual` is r, `preconditioned` is z, `direction` is p, and `rho` is r'z.
        """
        solution, direction, residual = np.zeros_like(gradient), np.zeros_like(gradient), gradient
        previous_rho = np.ones_like(gradient[:, :1])
        for _ in range(self.gradient_steps):
            preconditioned = scipy.linalg.cho_solve(preconditioner, residual.T, check_finite=False).T
            rho = (residual * preconditioned).sum(axis=1, keepdims=True)
            beta = rho / (previous_rho + EPSILON)
            direction = preconditioned + beta * direction
            hessian_product = (direction @ self._design.T * working_weights) @ self._design + penalties * direction
            alpha = rho / ((direction * hessian_product).sum(axis=1, keepdims=True) + EPSILON)
            solution = solution + alpha * direction
            residual = residual - alpha * hessian_product
            previous_rho = rho
        return solution
