"""Estimate trading-day effects: how far a month's mix of weekdays and holidays raises or lowers its volume."""

import numpy as np
import polars as pl

from parcelcast.learners.base import Array

FITTING_ROUNDS = 10
EPSILON = 1e-12  # This prevents a division by zero in a month with no known volume.


def estimate_calendar_effects(calendar: pl.DataFrame, day_mix: pl.DataFrame, training_months: int) -> Array:
    """Estimate the effect of each month's mix of days on one site's log volume.

    Args:
        calendar: The number of `days` of each `day_type` in each month, from the site's first month on.
        day_mix: The site's `volume` on each `day_type` in each month.
        training_months: How many months, from the first, the estimate may use.

    Returns:
        The effect for each month of the calendar. All are 0 if the site has no daily volumes.
    """
    months, day_types = calendar["date"].unique().sort(), calendar["day_type"].unique().sort()
    days = _pivot_by_day_type(calendar, "days", months, day_types)
    volumes = _pivot_by_day_type(day_mix, "volume", months.head(training_months), day_types)
    observed_days = days[: len(volumes)] * volumes.any(axis=1, keepdims=True)
    if not observed_days.any():
        return np.zeros(len(days))
    weighted_days = days @ _fit_day_weights(observed_days, volumes)
    return np.asarray(np.log(weighted_days.clip(min=1) / np.mean(weighted_days)))


def _fit_day_weights(days: Array, volumes: Array) -> Array:
    """Fit a weight for each type of day by iterative proportional fitting. Both arguments are (month, type of day).

    The model is volume = the month's level × the type's weight × days. The levels and weights are fitted in turn.
    """
    weights = np.ones(days.shape[1])
    for _ in range(FITTING_ROUNDS):
        levels = volumes.sum(axis=1) / np.maximum(days @ weights, EPSILON)
        exposures = levels @ days
        weights = np.divide(volumes.sum(axis=0), exposures, out=np.ones_like(weights), where=exposures > 0)
    return weights


def _pivot_by_day_type(rows: pl.DataFrame, value: str, months: pl.Series, day_types: pl.Series) -> Array:
    """Spread the column `value` over an array of (month, type of day), with zeros where there is no row."""
    rows = rows.filter(pl.col("date").is_in(months.implode()))
    cells = np.zeros((len(months), len(day_types)))
    cells[months.search_sorted(rows["date"]), day_types.search_sorted(rows["day_type"])] = rows[value]
    return cells
