"""Forecast each unusual day from the past days most like it, by a Gaussian process.

A regression multiplies its effects, and so overshoots where two of them meet, as when a festival falls on a weekend.
Here a day deviates from an ordinary one by as much as similar days did. The network's deviation is forecast first,
and then each site's difference from it.
"""

import numpy as np
import polars as pl
import scipy

from parcelcast.forecasters.days.panel import Panel
from parcelcast.learners.base import Array

# The kernel falls by a factor of e with each unit of distance. These weights say how far apart a difference in the
# surrounding days off puts two days.
_SURROUNDINGS = (
    pl.col("is_working_day") * 0.5,
    (pl.col("is_holiday") & ~pl.col("is_weekend")) * 1.0,
    pl.col("was_off_1d_before", "is_off_1d_after") * 0.15,
    pl.col("was_off_2d_before", "is_off_2d_after") * 0.075,
    pl.col("was_off_3d_before", "is_off_3d_after") * 0.0375,
    pl.col("lost_days_before", "lost_days_after", "lost_days_in_break").log1p() * 0.3,
    pl.col("lost_days_2_before", "lost_days_2_after").log1p() * 0.15,
    *((pl.col("weekday") == weekday) * 0.075 for weekday in range(1, 8)),
)
LENGTH_SCALE_DAYS = 4

# These are the variances of the kernel's components, and of the noise. An older day is taken to be noisier.
ANY_OCCASION, SAME_DATE, SAME_PLACE_IN_PEAK, SAME_DATE_ALONE = 3.0, 1.0, 0.5, 0.2
NETWORK_NOISE, SITE_NOISE = 0.1, 0.5
NOISE_DOUBLES_DAYS = 1000
MAX_RATIO_TO_LEVEL = 10


def forecast_from_like_days(panel: Panel, expected: Array, ordinary: Array, level: Array) -> Array:
    """Return `expected`, with its coming unusual days forecast anew. Every array is by site and day."""
    is_unusual = panel.days["is_unusual_day"].to_numpy()
    (known,) = np.nonzero(is_unusual[panel.past] & np.isfinite(panel.volumes).any(axis=0))
    (coming,) = np.nonzero(is_unusual & (panel.ages < 0))
    if not (len(known) and len(coming)):
        return expected

    relative = (panel.volumes[:, known] / level[:, known]).clip(max=MAX_RATIO_TO_LEVEL)
    deviations = relative - ordinary[:, known] / level[:, known]
    network_deviations = np.nanmean(deviations, axis=0, keepdims=True)
    site_deviations = np.nan_to_num(deviations - network_deviations)
    kernel = _compute_kernel(panel.days[np.append(known, coming)], len(known))
    noise_growth = np.diag(2 ** (panel.ages[known] / NOISE_DOUBLES_DAYS))

    def posterior_mean(values: Array, noise: float) -> Array:
        cholesky = scipy.linalg.cho_factor(kernel[: len(known)] + noise * noise_growth, check_finite=False)
        return np.asarray(kernel[len(known) :] @ scipy.linalg.cho_solve(cholesky, values.T, check_finite=False)).T

    deviation = posterior_mean(network_deviations, NETWORK_NOISE) + posterior_mean(site_deviations, SITE_NOISE)
    forecasts = expected.copy()
    forecasts[:, coming] = (ordinary[:, coming] + deviation * level[:, coming]).clip(min=0)
    return forecasts


def _compute_kernel(days: pl.DataFrame, known: int) -> Array:
    """Compute the covariance of every day with each of the first `known` days."""

    def exponential_kernel(*positions: pl.Expr) -> Array:
        points = np.hstack([days.select(position).cast(pl.Float64).fill_null(0).to_numpy() for position in positions])
        return np.asarray(np.exp(-scipy.spatial.distance.cdist(points, points[:known], "cityblock")))

    occasions, is_peak = days["occasion_name"].rank("dense").to_numpy(), days["is_peak_day"].to_numpy()
    is_same_occasion = occasions[:, None] == occasions[:known]
    by_date = is_same_occasion * exponential_kernel(pl.col("days_from_occasion") / LENGTH_SCALE_DAYS)
    by_place = np.outer(is_peak, is_peak[:known]) * exponential_kernel(
        pl.col("working_days_from_break") / LENGTH_SCALE_DAYS
    )
    by_occasion = ANY_OCCASION + SAME_DATE * by_date + SAME_PLACE_IN_PEAK * by_place * (1 + is_same_occasion)
    return np.asarray(exponential_kernel(*_SURROUNDINGS) * by_occasion + SAME_DATE_ALONE * by_date)
