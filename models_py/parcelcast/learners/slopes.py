"""Slopes for many series at once: one that they share, and each one's own difference from it, as far as proved."""

import numpy as np

from parcelcast.learners.base import Array

SHARED_PENALTY, OWN_PENALTY = 0.1, 2.0
OUTLIER_RESIDUAL, ROUNDS = 0.3, 3
BLOCK_DAYS = 14  # errors run in spells, so evidence is counted in blocks of days
DOUBT = 2.0  # a slope whose square is under this many times its variance counts as 0


def shrunk_slopes(inputs: Array, targets: Array, weights: Array) -> Array:
    """Regress targets (series, day) on inputs (series, day, input), with no intercept. Returns (series, input)."""
    unexplained = targets
    for _ in range(ROUNDS):
        trust = weights / np.maximum(1, np.abs(unexplained) / OUTLIER_RESIDUAL)
        shared = _proved_slopes(inputs, targets, trust, SHARED_PENALTY, is_shared=True)
        own = _proved_slopes(inputs, targets - inputs @ shared[0], trust, OWN_PENALTY, is_shared=False)
        unexplained = targets - np.einsum("sdi,si->sd", inputs, shared + own)
    return shared + own


def _proved_slopes(inputs: Array, targets: Array, weights: Array, penalty: float, is_shared: bool) -> Array:
    """Ridge slopes, shrunk again by their sandwich variance. Series that share a day are not separate evidence."""

    def pooled(each_series: Array) -> Array:
        return each_series.mean(axis=0, keepdims=True) if is_shared else each_series

    weighted = inputs * weights[:, :, None]
    inverse = np.linalg.inv(pooled(weighted.mT @ inputs) + penalty * np.eye(inputs.shape[2]))
    slopes = inverse @ pooled(weighted.mT @ targets[:, :, None])
    scores = pooled(weighted * (targets[:, :, None] - inputs @ slopes))
    blocks = np.add.reduceat(scores, np.arange(0, inputs.shape[1], BLOCK_DAYS), axis=1)
    variances = ((blocks @ inverse) ** 2).sum(axis=1)
    return np.asarray(slopes[:, :, 0] * (1 - DOUBT * variances / (slopes[:, :, 0] ** 2 + 1e-12)).clip(min=0))
