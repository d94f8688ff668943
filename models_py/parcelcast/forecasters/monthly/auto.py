"""`auto`: a smoothed level, a season and the calendar, under three views of where the level goes next.

It keeps its trend, or returns to its long-run mean, slowly or quickly. The views are weighted by their errors from
rolling origins inside the training months, and those errors also give the bounds.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import polars as pl
from scipy.optimize import nnls

from parcelcast.forecasters.monthly.log_scale import YEAR
from parcelcast.forecasters.monthly.series import Prediction, Series, SeriesModel
from parcelcast.learners.base import Array

MEMBERS = ("trend", "slow_return", "quick_return")
RETURN_RATES = np.array([0.98, 0.96])  # the share of the gap to the mean that is left after each month
SMOOTHING_RATES = np.array([0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1])
MONTHS_FORESEEN = 3  # a rate that is judged by the next month alone follows a single odd month too far
SEASON_MEMORY = 0.8  # the weight of each year, relative to the next

NOISE_DISCOUNT = 0.8  # the share of the noise's variance by which the season's is reduced
MONTHS_TO_MEASURE_NOISE = 18  # with fewer, too few months have recurred
UNPROVEN_SEASON_SHARE = 0.5

MIN_MONTHS, MAX_MONTHS = 6, 10 * YEAR
ORIGINS, HORIZON = 36, 18
SHARPNESS = 4  # a weight is the mean squared error to the minus this
MIN_GROWTH = 0.05  # of the variance in each further month, as a share of the first month's
SPREAD_OVER_ERROR = 1.1  # the weights were chosen on these same errors


@dataclass(frozen=True)
class Combination:
    calendar_effects: Array
    errors: Array
    """(member, origin, months ahead), NaN beyond the training months."""

    @property
    def weights(self) -> Array:
        scores = (np.nanmean(self.errors**2, axis=(1, 2)) + 1e-12) ** -SHARPNESS
        return np.asarray(scores / scores.sum())

    @property
    def details(self) -> dict[str, pl.DataFrame]:
        log_rmse = np.sqrt(np.nanmean(self.errors**2, axis=(1, 2)))
        return {"monthly_auto_weights": pl.DataFrame({"member": MEMBERS, "weight": self.weights, "log_rmse": log_rmse})}

    def predict(self, logs: Array, months: int) -> Prediction:
        past, coming = np.split(self.calendar_effects[: len(logs) + months], [len(logs)])
        forecasts = self.weights @ _members(logs - past, months) + coming
        return Prediction(forecasts, self._spreads(months), degrees_of_freedom=3 + self.errors.shape[1] / YEAR)

    def _spreads(self, months: int) -> Array:
        """The variance is taken to grow in a line with the months ahead."""
        errors = np.tensordot(self.weights, self.errors, axes=1)
        origins, ahead = np.nonzero(~np.isnan(errors))
        terms = np.column_stack([1 + MIN_GROWTH * ahead, 1 + ahead])
        (steady, growing), _ = nnls(terms / terms[:, 1:], errors[origins, ahead] ** 2 / terms[:, 1])
        coming = np.arange(months)
        return np.asarray(SPREAD_OVER_ERROR * np.sqrt(steady * (1 + MIN_GROWTH * coming) + growing * (1 + coming)))


class Auto(SeriesModel):
    sites_per_task: ClassVar[int] = 16

    def fit_series(self, series: Series) -> Combination:
        series.require(MIN_MONTHS)
        logs = series.logs - series.calendar_effects[: len(series.logs)]
        origins = range(max(min(YEAR + 2, len(logs) // 2), len(logs) - ORIGINS), len(logs))
        actuals = np.append(logs, np.full(HORIZON, np.nan))
        errors = [_members(logs[:origin], HORIZON) - actuals[origin : origin + HORIZON] for origin in origins]
        return Combination(series.calendar_effects, np.stack(errors, axis=1))


def _members(logs: Array, months: int) -> Array:
    """Forecasts as (member, month)."""
    logs = logs[-MAX_MONTHS:]
    season, past, ahead = _season(logs), np.arange(len(logs)), np.arange(1, months + 1)
    levels = logs - season[past % YEAR]
    slope = np.polyfit(past, levels, 1)[0] * min(1, len(logs) / (2 * YEAR)) ** 2  # a short slope may be the season
    trend = _smoothed(levels, slope) + slope * ahead
    returns = levels.mean() + (_smoothed(levels, 0) - levels.mean()) * RETURN_RATES[:, None] ** ahead
    return np.asarray(np.vstack([trend, returns]) + season[(past[-1] + ahead) % YEAR])


def _smoothed(levels: Array, slope: float) -> float:
    """The last level by exponential smoothing, at the rate that best foresaw the next few months from each month."""
    months = len(levels)
    detrended = levels - slope * np.arange(1, months + 1)
    smoothed = np.full((months + 1, len(SMOOTHING_RATES)), levels[:3].mean())  # before each month, and after the last
    for month, level in enumerate(detrended):
        smoothed[month + 1] = smoothed[month] + SMOOTHING_RATES * (level - smoothed[month])
    errors = [detrended[skipped:, None] - smoothed[: months - skipped] for skipped in range(MONTHS_FORESEEN)]
    best = np.sum(np.vstack(errors) ** 2, axis=0).argmin()
    return float(smoothed[-1, best] + slope * months)


def _season(logs: Array) -> Array:
    """Each month's lift over a centred year, shrunk by as much as noise could explain."""
    if len(logs) < YEAR:
        return np.zeros(YEAR)
    lifts = logs - _centred_year(logs)
    months, years_ago = np.arange(len(logs)) % YEAR, np.arange(len(logs))[::-1] / YEAR
    weights = SEASON_MEMORY**years_ago
    month_weights = np.bincount(months, weights)
    season = np.bincount(months, weights * lifts) / month_weights
    season -= season.mean()
    if len(logs) < MONTHS_TO_MEASURE_NOISE:
        return np.asarray(UNPROVEN_SEASON_SHARE * season)

    noise_variance = np.sum((lifts - lifts.mean() - season[months]) ** 2) / (len(logs) - YEAR)
    effective_years = np.mean(month_weights**2 / np.bincount(months, weights**2))
    explained_by_noise = noise_variance / effective_years / (season.var() + 1e-12)
    return np.asarray(season * max(0, 1 - NOISE_DISCOUNT * explained_by_noise))


def _centred_year(logs: Array) -> Array:
    """The moving average of a year around each month or, with under two years, the plain mean."""
    if len(logs) < 2 * YEAR:
        return np.full(len(logs), logs.mean())
    window = np.convolve([0.5, 0.5], np.ones(YEAR)) / YEAR
    return np.pad(np.convolve(logs, window, "valid"), YEAR // 2, "edge")


AUTO = Auto()
