"""Ridge Poisson regressions for many series on one design matrix, by iteratively reweighted least squares."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from parcelcast.learners.base import Array

OUTLIER_RESIDUAL = 0.3  # Pearson residuals beyond this, on a series of mean 1, count as if they were this large
MIN_STEP = 0.2  # in logs
MIN_STEP_EVIDENCE = 25  # a chi-squared statistic: five standard errors
FREE = 0.01  # the penalty of a step that the data has proved
LOG_LIMITS = (-12, 6)
CHUNK = 64  # series solved at once; bounds memory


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
        """Return coefficients (series, column), from targets and weights (series, row). Targets average about 1."""
        chunks = (slice(start, start + CHUNK) for start in range(0, len(targets), CHUNK))
        return np.vstack([self._fit(targets[chunk], weights[chunk], offset) for chunk in chunks])

    def _fit(self, targets: Array, weights: Array, offset: Array) -> Array:
        design, single = self.design, self.design.astype(np.float32)
        diagonal = np.arange(design.shape[1])
        penalties = np.tile(self.penalties, (len(targets), 1))
        linear = np.log((targets + 0.3) / (np.exp(offset) + 0.3))
        coefficients = np.zeros_like(penalties)

        for iteration in range(self.iterations):
            means = np.exp(np.clip(linear + offset, *LOG_LIMITS))
            residuals = np.abs(targets - means) / np.sqrt(means + 0.05)
            is_settled = iteration >= 2
            trust = weights / np.maximum(1, is_settled * residuals / OUTLIER_RESIDUAL)

            # Single precision halves the main cost. It only steers the step; the gradient below is exact.
            scaled = (single * root[:, None] for root in np.sqrt(trust * means).astype(np.float32))
            hessians = np.stack([rows.T @ rows for rows in scaled]).astype(np.float64)
            hessians[:, diagonal, diagonal] += penalties
            working = trust * (targets - means + means * (linear - coefficients @ design.T))
            gradients = working @ design - penalties * coefficients
            coefficients += np.linalg.solve(hessians, gradients[..., None])[..., 0]
            linear = coefficients @ design.T

            if 1 <= iteration < self.iterations - 2 and self.steps.any():
                noise = np.average(residuals**2, axis=1, weights=weights)
                self._free_clearest_step(penalties, coefficients, hessians, noise)
        return coefficients

    def _free_clearest_step(self, penalties: Array, coefficients: Array, hessians: Array, noise: Array) -> None:
        """Find each step's size without its penalty, by the Sherman-Morrison formula, and lift the best one's."""
        (columns,) = np.nonzero(self.steps)
        inverse = np.linalg.solve(hessians, np.eye(len(self.steps))[:, columns])
        variances = inverse[:, columns, np.arange(len(columns))]
        penalty, shrunk = penalties[:, columns], coefficients[:, columns]
        unshrunk = shrunk / np.clip(1 - penalty * variances, 1e-6, 1)
        evidence = (np.abs(unshrunk) > MIN_STEP) * penalty * shrunk * unshrunk / (noise[:, None] + 1e-6)
        (series,) = np.nonzero(evidence.max(axis=1) > MIN_STEP_EVIDENCE)
        penalties[series, columns[evidence.argmax(axis=1)[series]]] = FREE
