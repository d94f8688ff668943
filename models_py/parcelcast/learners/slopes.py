"""Estimate regression slopes for many series at once, with partial pooling.

A series' slope is the sum of a slope that all the series share and its own difference from that. Each of the two is
shrunk towards zero as far as it could be due to chance.
"""

import numpy as np

from parcelcast.learners.base import Array

SHARED_RIDGE_PENALTY = 0.1
OWN_RIDGE_PENALTY = 2.0
HUBER_THRESHOLD = 0.3  # A day with a larger residual is given less weight in proportion.
REWEIGHTING_ROUNDS = 3
BLOCK_DAYS = 14  # Errors are correlated from day to day, so standard errors are clustered by blocks of this length.
MIN_SQUARED_T_STATISTIC = 2.0  # A slope whose square is under this many times its variance is shrunk to 0.
EPSILON = 1e-12  # This prevents a division by a slope of zero.


def estimate_pooled_slopes(inputs: Array, targets: Array, weights: Array, rounds: int = REWEIGHTING_ROUNDS) -> Array:
    """Regress each series' targets on its inputs, robustly and without an intercept.

    Args:
        inputs: The regressors, as (series, day, input).
        targets: The values to explain, as (series, day).
        weights: The weight of each (series, day).
        rounds: How often to fit, each time with less weight on outliers. A single round takes the weights as they are.

    Returns:
        The slopes, as (series, input).
    """
    residuals = targets * (rounds > 1)
    for _ in range(rounds):
        robust_weights = weights / np.maximum(1, np.abs(residuals) / HUBER_THRESHOLD)
        shared = _fit_and_shrink(inputs, targets, robust_weights, SHARED_RIDGE_PENALTY, is_shared=True)
        own = _fit_and_shrink(inputs, targets - inputs @ shared[0], robust_weights, OWN_RIDGE_PENALTY, is_shared=False)
        residuals = targets - np.einsum("sdi,si->sd", inputs, shared + own)
    return shared + own


def ridge_by_series(inputs: Array, targets: Array, weights: Array, penalties: Array) -> Array:
    """Fit a weighted ridge regression to each series by itself, with a penalty for each input."""
    weighted = (inputs * weights[:, :, None]).mT
    return np.asarray(np.linalg.solve(weighted @ inputs + np.diag(penalties), weighted @ targets[:, :, None])[:, :, 0])


def _fit_and_shrink(inputs: Array, targets: Array, weights: Array, penalty: float, is_shared: bool) -> Array:
    """Fit ridge slopes, and shrink each one further by its cluster-robust (sandwich) variance.

    For a shared slope the series are averaged first, because their errors on the same day are not independent.
    """

    def pool_if_shared(by_series: Array) -> Array:
        return by_series.mean(axis=0, keepdims=True) if is_shared else by_series

    weighted_inputs = inputs * weights[:, :, None]
    inverse_gram = np.linalg.inv(pool_if_shared(weighted_inputs.mT @ inputs) + penalty * np.eye(inputs.shape[2]))
    slopes = inverse_gram @ pool_if_shared(weighted_inputs.mT @ targets[:, :, None])

    daily_scores = pool_if_shared(weighted_inputs * (targets[:, :, None] - inputs @ slopes))
    block_scores = np.add.reduceat(daily_scores, np.arange(0, inputs.shape[1], BLOCK_DAYS), axis=1)
    variances = ((block_scores @ inverse_gram) ** 2).sum(axis=1)
    kept_share = (1 - MIN_SQUARED_T_STATISTIC * variances / (slopes[:, :, 0] ** 2 + EPSILON)).clip(min=0)
    return np.asarray(slopes[:, :, 0] * kept_share)
