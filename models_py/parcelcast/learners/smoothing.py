"""Forecast weekly levels by exponential smoothing, with the memory, trend and season that each series' past favours.

A week has a volume and an exposure, which is the volume that its days would bring at a level of 1. The smoothed level
is a discounted sum of volumes over a discounted sum of exposures, so gaps, holidays and small counts need no care.
Every combination of a season, a half-life and a trend is a candidate. Each is run from every past week, and the
candidates are averaged for each series and horizon by those errors.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from parcelcast.learners.averaging import discount, weigh_by_past_loss
from parcelcast.learners.base import Array

YEAR_WEEKS = 365.25 / 7
LEVEL_HALF_LIVES = (1, 2.5, 6, 15, 40)
# A trend is the growth between two smoothed levels with these half-lives: one for the long run, and one for the recent.
TREND_HALF_LIVES = ((26, 78), (6, 20))
MAX_WEEKLY_GROWTH = 0.05
# The trend is damped, so that however far ahead, it adds no more than this many weeks' growth.
TREND_DAMPING_WEEKS = 26
# A trend is chosen only if it has lowered the loss by about this factor, since most growth in the past was a step.
TREND_HANDICAP = 1.03

# A seasonal index is the volume over a slow trend, in the same weeks of other years.
# These are the widths, in weeks, of the Gaussian kernels.
SLOW_TREND_WIDTH, NETWORK_SEASON_WIDTH, SHARP_SEASON_WIDTH, SMOOTH_SEASON_WIDTH = 40, 1.5, 0.8, 3
SEASON_HALF_LIFE = 156
SEASON_PRIOR_WEIGHT = 0.15  # This is the weight of the prior index, beside about 2.5 for each year that was seen.
MIN_SEASONAL_INDEX = 0.01

# The candidates are scored this many weeks ahead. Other horizons take the nearest scores.
SCORED_HORIZONS = (1, 3, 6, 10)
FIRST_SCORED_WEEK, LOSS_HALF_LIFE = 8, 78
EPSILON = 1e-9
MIN_LEVEL = 0.02  # This share of the series' mean is added to a level before its growth is measured.


class LevelForecast(NamedTuple):
    """The averaged forecast, and what it rests on. Each field has a row for each series."""

    levels: Array
    """There is a column for each coming week."""
    weekly_growth: Array
    """This is the weighted mean of the candidates' trends, in logs."""
    own_season_weight: Array
    """The candidates with the series' own season have this much of the weight."""
    skill: Array
    """This share of the loss of plain smoothing, with the network's season and no trend, was saved."""


@dataclass(frozen=True)
class _Candidate:
    """One way of smoothing, as it stood at the end of each past week."""

    levels: Array
    growth: Array
    season: Array
    """The seasonal index also covers the coming weeks."""
    has_own_season: bool
    has_trend: bool
    is_reference: bool

    def forecast(self, origins: slice, horizon: int) -> Array:
        """Forecast the level `horizon` weeks after each of some past weeks."""
        damped_weeks = -TREND_DAMPING_WEEKS * np.expm1(-horizon / TREND_DAMPING_WEEKS)
        targets = slice(origins.start + horizon, origins.stop + horizon)
        trend = np.exp(self.growth[:, origins] * damped_weeks) if self.has_trend else 1
        return np.asarray(self.levels[:, origins] * trend * self.season[:, targets])


def forecast_levels(volumes: Array, exposures: Array, weeks_ahead: int) -> LevelForecast:
    """Forecast each series' volume per unit of exposure. Both arrays are by series and past week, oldest first."""
    weeks = volumes.shape[1]
    sizes = (volumes.sum(axis=1, keepdims=True) + EPSILON) / (exposures.sum(axis=1, keepdims=True) + EPSILON)
    volumes = volumes / sizes
    lags = np.arange(weeks + weeks_ahead)[:, None] - np.arange(weeks, dtype=float)
    slow_trend = _smooth(volumes, exposures, _gaussian(lags[:weeks], SLOW_TREND_WIDTH)) + EPSILON
    seasons = _estimate_seasons(volumes / slow_trend, exposures, lags)

    losses, forecasts, growth, traits = [], [], [], []
    for candidate in _list_candidates(volumes, exposures, seasons, lags[:weeks]):
        losses.append([_score(candidate, volumes, exposures, slow_trend, horizon) for horizon in SCORED_HORIZONS])
        last_week = slice(weeks - 1, weeks)
        forecasts.append(np.hstack([candidate.forecast(last_week, ahead) for ahead in range(1, weeks_ahead + 1)]))
        growth.append(candidate.growth[:, -1])
        traits.append((candidate.has_own_season, candidate.is_reference))
    has_own_season, is_reference = np.array(traits).T

    # The weights are by scored horizon, candidate and series. They are interpolated between the horizons.
    by_horizon = np.array(losses).swapaxes(0, 1)
    weights = np.array([weigh_by_past_loss(each) for each in by_horizon])
    shares = [np.interp(range(1, weeks_ahead + 1), SCORED_HORIZONS, unit) for unit in np.eye(len(SCORED_HORIZONS))]
    levels = sum(share * np.einsum("cs,csw->sw", each, forecasts) for share, each in zip(shares, weights, strict=True))

    mean_weights = weights.mean(axis=0)
    relative_losses = (by_horizon + EPSILON) / (by_horizon[:, is_reference] + EPSILON)
    return LevelForecast(
        levels=sizes * levels,
        weekly_growth=(mean_weights * growth).sum(axis=0),
        own_season_weight=mean_weights[has_own_season].sum(axis=0),
        skill=(1 - (weights * relative_losses).sum(axis=1).mean(axis=0)).clip(min=0),
    )


def weigh_other_years(lags: Array, width: float) -> Array:
    """Return a kernel that picks out the same weeks of the year in other years, from lags in weeks."""
    years = np.round(lags / YEAR_WEEKS)
    return np.asarray(_gaussian(lags - years * YEAR_WEEKS, width) * (years != 0))


def _gaussian(distances: Array, width: float) -> Array:
    return np.exp(-0.5 * (distances / width) ** 2)


def _smooth(volumes: Array, exposures: Array, kernel: Array) -> Array:
    """Divide the weighted volumes by the weighted exposures. The kernel has a row for each week of the result."""
    return (volumes @ kernel.T + EPSILON) / (exposures @ kernel.T + EPSILON)


def _estimate_seasons(detrended: Array, exposures: Array, lags: Array) -> dict[str, Array]:
    """Estimate each kind of seasonal index, for past and coming weeks.

    A week's index leaves out its own year, so that a season is only credited with what it would have foreseen.
    """

    def estimate_index(volumes: Array, weights: Array, width: float, prior: Array) -> Array:
        kernel = weigh_other_years(lags, width) * discount(np.abs(lags), SEASON_HALF_LIFE)
        mean_weight = weights.sum(axis=1, keepdims=True) / (weights > 0).sum(axis=1, keepdims=True).clip(min=1)
        prior_weight = SEASON_PRIOR_WEIGHT * width * mean_weight + EPSILON
        index = (volumes @ kernel.T + prior_weight * prior) / (weights @ kernel.T + prior_weight)
        return np.asarray(index.clip(min=MIN_SEASONAL_INDEX))

    flat = np.ones((len(detrended), len(lags)))
    summed = (values.sum(axis=0, keepdims=True) for values in (detrended, exposures))
    network = estimate_index(next(summed), next(summed), NETWORK_SEASON_WIDTH, prior=flat)
    sharp = estimate_index(detrended, exposures, SHARP_SEASON_WIDTH, prior=network)
    smooth = estimate_index(detrended, exposures, SMOOTH_SEASON_WIDTH, prior=network)
    return {"none": flat, "network": network, "own_sharp": sharp, "own_smooth": smooth, "own_halved": np.sqrt(sharp)}


def _list_candidates(volumes: Array, exposures: Array, seasons: dict[str, Array], ages: Array) -> Iterator[_Candidate]:
    reference_half_life = LEVEL_HALF_LIVES[len(LEVEL_HALF_LIVES) // 2]
    kernels = {half_life: discount(ages, half_life) for half_life in {*LEVEL_HALF_LIVES, *np.ravel(TREND_HALF_LIVES)}}
    for season_name, season in seasons.items():
        seasonal_exposures = exposures * season[:, : volumes.shape[1]]
        levels = {each: _smooth(volumes, seasonal_exposures, kernel) for each, kernel in kernels.items()}
        mean_ages = {each: _measure_mean_ages(seasonal_exposures, ages, kernel) for each, kernel in kernels.items()}

        trends = [np.zeros_like(volumes)]
        for short, long in TREND_HALF_LIVES:
            change = np.log((levels[short] + MIN_LEVEL) / (levels[long] + MIN_LEVEL))
            growth = change / (mean_ages[long] - mean_ages[short]).clip(min=short)
            trends.append(growth.clip(-MAX_WEEKLY_GROWTH, MAX_WEEKLY_GROWTH))
        for half_life in LEVEL_HALF_LIVES:
            for number, growth in enumerate(trends):
                # A smoothed level lags by the mean age of its weeks, and the trend brings it up to date.
                current = levels[half_life] * np.exp(growth * mean_ages[half_life].clip(max=YEAR_WEEKS))
                is_reference = (season_name, half_life, number) == ("network", reference_half_life, 0)
                yield _Candidate(current, growth, season, season_name.startswith("own"), number > 0, is_reference)


def _measure_mean_ages(exposures: Array, ages: Array, kernel: Array) -> Array:
    return exposures @ (kernel * ages).T / (exposures @ kernel.T + EPSILON)


def _score(candidate: _Candidate, volumes: Array, exposures: Array, slow_trend: Array, horizon: int) -> Array:
    """Sum a candidate's absolute errors at one horizon, relative to the slow trend. Recent ones count more."""
    origins = slice(FIRST_SCORED_WEEK, max(volumes.shape[1] - horizon, FIRST_SCORED_WEEK))
    targets = slice(origins.start + horizon, origins.stop + horizon)
    errors = np.abs(candidate.forecast(origins, horizon) * exposures[:, targets] - volumes[:, targets])
    recency = discount(np.arange(errors.shape[1], dtype=float)[::-1], LOSS_HALF_LIFE)
    loss = (errors / slow_trend[:, targets]) @ recency + EPSILON
    return np.asarray(loss * TREND_HANDICAP if candidate.has_trend else loss)
