"""`auto`: a weighted combination of three exponential smoothing forecasts, with seasonal and calendar effects.

The three members differ in where the level goes next. It keeps its linear trend, or it reverts to its long-run mean,
either slowly or quickly. They are weighted by their errors in a rolling-origin evaluation inside the training months,
and those errors also give the bounds.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import polars as pl
from scipy.optimize import nnls

from parcelcast.forecasters.monthly.log_scale import MONTHS_PER_YEAR
from parcelcast.forecasters.monthly.series import Prediction, Series, SeriesModel
from parcelcast.learners.base import Array

MIN_MONTHS = 6
MAX_MONTHS = 10 * MONTHS_PER_YEAR  # The members ignore older months.
EPSILON = 1e-12  # This prevents a division by a variance of zero.

# The level.
MEMBERS = ("trend", "slow_return", "quick_return")
REVERSION_FACTORS = np.array([0.98, 0.96])  # Each month keeps this share of the level's distance from the mean.
SMOOTHING_RATES = np.array([0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1])
INITIAL_LEVEL_MONTHS = 3  # Smoothing starts from the mean of this many months.
# A smoothing rate is judged on this many months ahead. Judged on one, it would follow a single odd month too far.
SMOOTHING_HORIZON = 3

# The season.
SEASON_DECAY = 0.8  # Each year has this share of the weight of the year after it.
SEASON_SHRINKAGE = 0.8  # The season shrinks by this much of the share of its variance that noise could explain.
MIN_MONTHS_TO_ESTIMATE_NOISE = 18  # In a shorter series, too few months of the year have recurred.
SHORT_SERIES_SEASON_SHARE = 0.5  # Such a series keeps this share of its apparent season.

# The weights and the bounds.
MAX_ORIGINS = 36
FIRST_ORIGIN = MONTHS_PER_YEAR + 2  # The first origin has this many months before it, or half of a shorter series.
EVALUATION_HORIZON = 18
WEIGHT_EXPONENT = 4  # A member's weight is inversely proportional to this power of its mean squared error.
MIN_VARIANCE_GROWTH = 0.05  # Each further month ahead adds at least this share of the first month's variance.
SCALE_INFLATION = 1.1  # The errors understate future ones, because the weights were chosen on them.
BASE_DEGREES_OF_FREEDOM = 3  # The t distribution has this many, plus one for each year of origins.


@dataclass(frozen=True)
class Combination:
    """The fitted model for one site. Its weights and its bounds both follow from the members' errors."""

    calendar_effects: Array
    errors: Array
    """The rolling-origin errors as (member, origin, months ahead). They are NaN beyond the training months."""

    @property
    def weights(self) -> Array:
        """Compute the members' weights, which add up to 1."""
        scores = (np.nanmean(self.errors**2, axis=(1, 2)) + EPSILON) ** -WEIGHT_EXPONENT
        return np.asarray(scores / scores.sum())

    @property
    def details(self) -> dict[str, pl.DataFrame]:
        """Tabulate each member's weight and error."""
        log_rmse = np.sqrt(np.nanmean(self.errors**2, axis=(1, 2)))
        return {"monthly_auto_weights": pl.DataFrame({"member": MEMBERS, "weight": self.weights, "log_rmse": log_rmse})}

    def predict(self, logs: Array, months: int) -> Prediction:
        """Remove the calendar effects, combine the members' forecasts, and add the coming months' effects."""
        past_effects, coming_effects = np.split(self.calendar_effects[: len(logs) + months], [len(logs)])
        forecasts = self.weights @ _forecast_members(logs - past_effects, months) + coming_effects
        degrees_of_freedom = BASE_DEGREES_OF_FREEDOM + self.errors.shape[1] / MONTHS_PER_YEAR
        return Prediction(forecasts, self._estimate_scales(months), degrees_of_freedom)

    def _estimate_scales(self, months: int) -> Array:
        """Estimate the scale of the error for each month ahead, with a variance that grows linearly.

        The variance is a nearly constant part plus a random walk's. Both are fitted to the combination's squared
        errors by non-negative least squares, with less weight on the longer horizons.
        """
        errors = np.tensordot(self.weights, self.errors, axes=1)
        origins, ahead = np.nonzero(~np.isnan(errors))
        terms = np.column_stack([1 + MIN_VARIANCE_GROWTH * ahead, 1 + ahead])
        (steady, random_walk), _ = nnls(terms / terms[:, 1:], errors[origins, ahead] ** 2 / terms[:, 1])
        coming = np.arange(months)
        variances = steady * (1 + MIN_VARIANCE_GROWTH * coming) + random_walk * (1 + coming)
        return np.asarray(SCALE_INFLATION * np.sqrt(variances))


class Auto(SeriesModel):
    """The default monthly forecaster."""

    sites_per_task: ClassVar[int] = 16

    def fit_series(self, series: Series) -> Combination:
        """Measure each member's errors from rolling origins in the last training months."""
        series.require_months(MIN_MONTHS)
        logs = series.logs - series.calendar_effects[: len(series.logs)]
        first_origin = max(min(FIRST_ORIGIN, len(logs) // 2), len(logs) - MAX_ORIGINS)
        actuals = np.append(logs, np.full(EVALUATION_HORIZON, np.nan))
        errors = [
            _forecast_members(logs[:origin], EVALUATION_HORIZON) - actuals[origin : origin + EVALUATION_HORIZON]
            for origin in range(first_origin, len(logs))
        ]
        return Combination(series.calendar_effects, np.stack(errors, axis=1))


def _forecast_members(logs: Array, months: int) -> Array:
    """Forecast the coming months with each member, as (member, month)."""
    logs = logs[-MAX_MONTHS:]
    season, past, ahead = _estimate_season(logs), np.arange(len(logs)), np.arange(1, months + 1)
    levels = logs - season[past % MONTHS_PER_YEAR]
    # Over less than two years, a slope may really be the season, so it is shrunk.
    slope = np.polyfit(past, levels, 1)[0] * min(1, len(logs) / (2 * MONTHS_PER_YEAR)) ** 2
    trending = _smooth_level(levels, slope) + slope * ahead
    reverting = levels.mean() + (_smooth_level(levels, 0) - levels.mean()) * REVERSION_FACTORS[:, None] ** ahead
    return np.asarray(np.vstack([trending, reverting]) + season[(past[-1] + ahead) % MONTHS_PER_YEAR])


def _smooth_level(levels: Array, slope: float) -> float:
    """Estimate the last level by exponential smoothing with a fixed drift of `slope` a month.

    The smoothing rate is the one whose forecasts of the next few months, from every month, had the least squared error.
    """
    months = len(levels)
    detrended = levels - slope * np.arange(1, months + 1)
    # There is a row before each month and one after the last, and a column for each rate.
    smoothed = np.full((months + 1, len(SMOOTHING_RATES)), levels[:INITIAL_LEVEL_MONTHS].mean())
    for month, level in enumerate(detrended):
        smoothed[month + 1] = smoothed[month] + SMOOTHING_RATES * (level - smoothed[month])
    errors = [detrended[ahead:, None] - smoothed[: months - ahead] for ahead in range(SMOOTHING_HORIZON)]
    best_rate = np.sum(np.vstack(errors) ** 2, axis=0).argmin()
    return float(smoothed[-1, best_rate] + slope * months)


def _estimate_season(logs: Array) -> Array:
    """Estimate the twelve seasonal indices by classical decomposition, and shrink what noise could explain."""
    if len(logs) < MONTHS_PER_YEAR:
        return np.zeros(MONTHS_PER_YEAR)
    detrended = logs - _estimate_trend(logs)
    months, years_ago = np.arange(len(logs)) % MONTHS_PER_YEAR, np.arange(len(logs))[::-1] / MONTHS_PER_YEAR
    weights = SEASON_DECAY**years_ago
    month_weights = np.bincount(months, weights)
    season = np.bincount(months, weights * detrended) / month_weights
    season -= season.mean()
    if len(logs) < MIN_MONTHS_TO_ESTIMATE_NOISE:
        return np.asarray(SHORT_SERIES_SEASON_SHARE * season)

    noise_variance = np.sum((detrended - detrended.mean() - season[months]) ** 2) / (len(logs) - MONTHS_PER_YEAR)
    effective_years = np.mean(month_weights**2 / np.bincount(months, weights**2))
    explained_by_noise = noise_variance / effective_years / (season.var() + EPSILON)
    return np.asarray(season * max(0, 1 - SEASON_SHRINKAGE * explained_by_noise))


def _estimate_trend(logs: Array) -> Array:
    """Take the centred moving average of twelve months or, with less than two years of them, the plain mean."""
    if len(logs) < 2 * MONTHS_PER_YEAR:
        return np.full(len(logs), logs.mean())
    window = np.convolve([0.5, 0.5], np.ones(MONTHS_PER_YEAR)) / MONTHS_PER_YEAR
    return np.pad(np.convolve(logs, window, "valid"), MONTHS_PER_YEAR // 2, "edge")


AUTO = Auto()
