"""Forecast each unusual day from the past days most like it, by a Gaussian process.

A regression multiplies its effects, and so overshoots where two of them meet, as when a festival falls on a weekend.
Here a day departs from an ordinary one by as much as like days did: first the network's, then the site's own.
"""

import numpy as np
import polars as pl
import scipy

from parcelcast.forecasters.days.panel import Panel
from parcelcast.learners.base import Array

# Likeness falls by a factor of e with each unit of distance. These say how far apart a difference puts two days.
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
DAYS_TO_A_UNIT = 4

# How much of a departure each kind of likeness explains, and how much is noise.
ANY_OCCASION, SAME_DATE, SAME_PLACE_IN_PEAK, SAME_DATE_ALONE = 3.0, 1.0, 0.5, 0.2
NETWORK_NOISE, SITE_NOISE = 0.1, 0.5
NOISE_DOUBLES_DAYS = 1000
MOST_TIMES_LEVEL = 10


def like_days(panel: Panel, expected: Array, ordinary: Array, level: Array) -> Array:
    """Return `expected`, with its unusual days forecast anew. All are by site and day."""
    is_unusual = panel.days["is_unusual_day"].to_numpy()
    (known,) = np.nonzero(is_unusual[panel.past] & np.isfinite(panel.volumes).any(axis=0))
    (coming,) = np.nonzero(is_unusual & (panel.ages < 0))
    if not (len(known) and len(coming)):
        return expected

    relative = (panel.volumes[:, known] / level[:, known]).clip(max=MOST_TIMES_LEVEL)
    departures = relative - ordinary[:, known] / level[:, known]
    of_network = np.nanmean(departures, axis=0, keepdims=True)
    of_sites = np.nan_to_num(departures - of_network)
    likeness = _likeness(panel.days[np.append(known, coming)], len(known))
    staleness = np.diag(2 ** (panel.ages[known] / NOISE_DOUBLES_DAYS))

    def carried_forward(values: Array, noise: float) -> Array:
        factor = scipy.linalg.cho_factor(likeness[: len(known)] + noise * staleness, check_finite=False)
        return np.asarray(likeness[len(known) :] @ scipy.linalg.cho_solve(factor, values.T, check_finite=False)).T

    departure = carried_forward(of_network, NETWORK_NOISE) + carried_forward(of_sites, SITE_NOISE)
    forecasts = expected.copy()
    forecasts[:, coming] = (ordinary[:, coming] + departure * level[:, coming]).clip(min=0)
    return forecasts


def _likeness(days: pl.DataFrame, known: int) -> Array:
    """The covariance of every day with each of the first `known`."""

    def closeness(*positions: pl.Expr) -> Array:
        points = np.hstack([days.select(position).cast(pl.Float64).fill_null(0).to_numpy() for position in positions])
        return np.asarray(np.exp(-scipy.spatial.distance.cdist(points, points[:known], "cityblock")))

    occasions, is_peak = days["occasion_name"].rank("dense").to_numpy(), days["is_peak_day"].to_numpy()
    is_same_occasion = occasions[:, None] == occasions[:known]
    by_date = is_same_occasion * closeness(pl.col("days_from_occasion") / DAYS_TO_A_UNIT)
    by_place = np.outer(is_peak, is_peak[:known]) * closeness(pl.col("working_days_from_break") / DAYS_TO_A_UNIT)
    by_occasion = ANY_OCCASION + SAME_DATE * by_date + SAME_PLACE_IN_PEAK * by_place * (1 + is_same_occasion)
    return np.asarray(closeness(*_SURROUNDINGS) * by_occasion + SAME_DATE_ALONE * by_date)
