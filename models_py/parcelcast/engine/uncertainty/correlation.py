"""Measure how errors move together across days and across sites.

A standardised error is modelled as the sum of two components. The level error lasts through the whole forecast, and
the daily noise is a first-order autoregressive process. A share of each is common to all sites. The parameters are
estimated by the method of moments, from the mean products of pairs of errors.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from parcelcast.learners.base import Array

# Errors that are more than this many days apart are taken to share only their level.
NOISE_MEMORY_DAYS = 7
MAX_LEVEL_SHARE = 0.95
PRIOR_WEIGHT = 1.0  # The prior counts as this many folds.
# A fold shows only one value of the level that all sites have in common, so that share has a firm prior of its own.
# It is the square root of the common share of the noise, since sites share slow changes more than quick ones.
COMMON_LEVEL_PRIOR_WEIGHT = 10.0


class Correlation(NamedTuple):
    """The parameters of the two components. The defaults are the prior."""

    level_share: float = 0.25
    """The level has this share of an error's variance."""
    autocorrelation: float = 0.3
    """The noise of two days in a row has this correlation."""
    common_level_share: float = 0.6
    """All sites have this share of the level's variance in common."""
    common_noise_share: float = 0.4
    """All sites have this share of the noise's variance in common."""


class _Moments(NamedTuple):
    """The mean product of two errors, for each kind of pair. It is NaN if there is no such pair."""

    same_site_same_day: float
    same_site_near_days: float
    same_site_far_days: float
    other_site_same_day: float
    other_site_far_days: float


def estimate_correlation(errors: pl.DataFrame) -> Correlation:
    """Estimate the parameters from rows of `past_fold`, `site`, `date`, a standardised `error` and a `weight`."""
    folds = errors.partition_by("past_fold")
    moments = np.array([*(_measure_moments(fold) for fold in folds), _implied_moments(Correlation())])
    weights = np.array([*(fold["weight"][0] for fold in folds), PRIOR_WEIGHT])

    # Each kind of pair is measured against the variance of the folds that have such pairs.
    has_pairs, variances = np.isfinite(moments), moments[:, :1]
    correlations = _Moments(*(weights @ np.nan_to_num(moments)) / (weights @ (has_pairs * variances)))

    level_share = np.clip(correlations.same_site_far_days, 0, MAX_LEVEL_SHARE)
    noise_share = 1 - level_share
    common_level = np.clip(correlations.other_site_far_days, 0, level_share)
    # The autocorrelations of such a process at all lags add up to a / (1 - a), if the first is a.
    summed_lags = max(NOISE_MEMORY_DAYS * (correlations.same_site_near_days - level_share) / noise_share, 0)
    common_noise_share = np.clip((correlations.other_site_same_day - common_level) / noise_share, 0, 1)
    common_level_share = np.average(
        [common_level / level_share if level_share else 0, common_noise_share**0.5],
        weights=[len(folds) + PRIOR_WEIGHT, COMMON_LEVEL_PRIOR_WEIGHT],
    )
    return Correlation(
        level_share=float(level_share),
        autocorrelation=float(summed_lags / (1 + summed_lags)),
        common_level_share=float(common_level_share),
        common_noise_share=float(common_noise_share),
    )


def _implied_moments(model: Correlation) -> _Moments:
    noise_share = 1 - model.level_share
    near_noise = model.autocorrelation / (1 - model.autocorrelation) / NOISE_MEMORY_DAYS
    common_level = model.level_share * model.common_level_share
    return _Moments(
        same_site_same_day=1.0,
        same_site_near_days=model.level_share + noise_share * near_noise,
        same_site_far_days=model.level_share,
        other_site_same_day=common_level + noise_share * model.common_noise_share,
        other_site_far_days=common_level,
    )


def _measure_moments(fold: pl.DataFrame) -> _Moments:
    """Average the products of one fold's errors, over each kind of pair."""
    sites = fold["site"].rank("dense").to_numpy() - 1
    days, day_numbers = np.unique(fold["date"].to_physical().to_numpy(), return_inverse=True)
    errors, is_present = np.zeros((2, sites.max() + 1, len(days)))
    errors[sites, day_numbers], is_present[sites, day_numbers] = fold["error"], 1

    same_site, other_site = zip(_sum_products(errors), _sum_products(is_present), strict=True)
    lags = np.abs(days[:, None] - days)
    is_same_day, is_far = lags == 0, lags > NOISE_MEMORY_DAYS

    def mean_product(sums_and_counts: tuple[Array, Array], is_pair: Array) -> float:
        total, count = (float(matrix[is_pair].sum()) for matrix in sums_and_counts)
        return total / count if count else np.nan

    return _Moments(
        same_site_same_day=mean_product(same_site, is_same_day),
        same_site_near_days=mean_product(same_site, ~is_same_day & ~is_far),
        same_site_far_days=mean_product(same_site, is_far),
        other_site_same_day=mean_product(other_site, is_same_day),
        other_site_far_days=mean_product(other_site, is_far),
    )


def _sum_products(values: Array) -> tuple[Array, Array]:
    """For each pair of days, sum the products of `values` (sites by days) within sites, and between different sites."""
    within_sites = values.T @ values
    return within_sites, np.outer(values.sum(axis=0), values.sum(axis=0)) - within_sites
