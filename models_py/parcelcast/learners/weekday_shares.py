"""Follow changes in the shape of a series' week, as quickly as its past shows to be worthwhile.

A weekday's factor is its volume over what a fixed weekly pattern expected, with each week's total held equal. The
candidates are no change, smoothing with several half-lives, and the same weeks of earlier years. Smoothing takes
months to prove itself, so a sudden and clear step is looked for separately, and followed in full.
"""

import numpy as np
from numpy.typing import ArrayLike

from parcelcast.learners.averaging import discount, weigh_by_past_loss
from parcelcast.learners.base import Array, Flags
from parcelcast.learners.recurrence import MAX_EXCEPTION_SHARE, MIN_FACTOR, median_of_known
from parcelcast.learners.smoothing import EPSILON, weigh_other_years

HALF_LIVES = (2, 5, 13, 40)
SEASON_WIDTH_WEEKS = 2
PRIOR_WEIGHT_WEEKS = 0.25  # A factor of 1 counts as this many weeks of evidence.
SCORED_HORIZON, LOSS_HALF_LIFE = 4, 52

# A step is this many weeks old. It is measured against the year before, and must exceed the weekday's typical change
# from one week to the next by this factor.
STEP_AGES, REFERENCE_WEEKS, MIN_STEP_TO_NOISE = np.arange(6, 40), 52, 3
# It must also move this share of a mean day's volume, so that a nearly empty weekday cannot make one.
MIN_STEP_VOLUME = 0.15
LATEST_WEEKS = 3


def forecast_weekday_factors(volumes: Array, expected: Array, weeks_ahead: int) -> tuple[Array, Flags]:
    """Forecast the factor of each weekday in each coming week.

    Args:
        volumes: The volumes by series, weekday and past week, with 0 for a day that is left out.
        expected: What the fixed pattern expected of them, with 0 for a day that is left out.
        weeks_ahead: The number of weeks to forecast.

    Returns:
        The factors by series, weekday and coming week, and whether each series has had a step.
    """
    # Each week is scaled to a mean day of 1, so that only its shape is left.
    days = (expected > 0).sum(axis=1, keepdims=True) * (volumes.sum(axis=1, keepdims=True) > 0)
    volumes, expected = (each * days / (each.sum(axis=1, keepdims=True) + EPSILON) for each in (volumes, expected))
    mean_expected = expected.sum(axis=2, keepdims=True) / (expected > 0).sum(axis=2, keepdims=True).clip(min=1)
    prior = PRIOR_WEIGHT_WEEKS * mean_expected + EPSILON

    weeks = volumes.shape[2]
    recency = discount(np.arange(weeks, dtype=float)[::-1], LOSS_HALF_LIFE)
    losses, forecasts = [], []
    for kernel in _list_kernels(weeks, weeks_ahead):
        factors = (volumes @ kernel.T + prior) / (expected @ kernel.T + prior)
        losses.append(np.abs(factors[..., :weeks] * expected - volumes).sum(axis=1) @ recency)
        forecasts.append(factors[..., weeks:].copy())
    smoothed = np.einsum("cs,csdw->sdw", weigh_by_past_loss(np.array(losses)), forecasts)
    since_step = _find_steps(volumes, expected, mean_expected)[..., None]
    return np.where(np.isnan(since_step), smoothed, since_step), np.asarray(np.isfinite(since_step).any(axis=(1, 2)))


def _find_steps(volumes: Array, expected: Array, weekday_sizes: Array) -> Array:
    """Return each weekday's factor since a step in the shape of its series' week, or NaN if there has been none.

    A step must show in nearly every week since, and in the latest ones. It must not have come at the same time last
    year, as a season would.
    """
    ages = np.arange(volumes.shape[2])[::-1]

    def measure_factors(youngest: ArrayLike, oldest: ArrayLike) -> Array:
        """Measure the factors over a span of ages, for each age that the step could have."""
        window = np.broadcast_to(
            (ages[:, None] >= np.asarray(youngest)) & (ages[:, None] < np.asarray(oldest)), (len(ages), len(STEP_AGES))
        )
        return np.asarray(volumes @ window / np.where(expected @ window > 0, expected @ window, np.nan))

    since, before = measure_factors(0, STEP_AGES), measure_factors(STEP_AGES, STEP_AGES + REFERENCE_WEEKS)
    latest, last_year = (
        measure_factors(0, LATEST_WEEKS),
        measure_factors(REFERENCE_WEEKS, REFERENCE_WEEKS + STEP_AGES),
    )
    change = since - before

    weekly = volumes / np.where(expected > 0, expected, np.nan)
    # The median change ignores the step itself, but that of a sparse series is near 0, so there the mean is used.
    weekly_changes = np.abs(np.diff(weekly))
    known_changes = np.isfinite(weekly_changes).sum(axis=2, keepdims=True).clip(min=1)
    mean_change = np.nansum(weekly_changes, axis=2, keepdims=True) / known_changes
    median_change = median_of_known(weekly_changes)[..., None]
    noise = np.where(median_change > mean_change / 2, median_change, mean_change) + EPSILON

    def has_moved(factors: Array) -> Flags:
        return np.asarray((factors - before) * change > change**2 / 2)

    moved_weeks, known_weeks = np.zeros((2, *change.shape))
    for age in range(min(STEP_AGES[-1], len(ages))):
        week, is_since = weekly[..., -1 - age, None], age < STEP_AGES
        moved_weeks += is_since & has_moved(week)
        known_weeks += is_since & np.isfinite(week)
    is_step = (
        (np.abs(change) > MIN_STEP_TO_NOISE * noise)
        & (np.abs(change) * weekday_sizes > MIN_STEP_VOLUME)
        & ((since > MIN_FACTOR * before) | (before > MIN_FACTOR * since))
        & (moved_weeks >= np.maximum((1 - MAX_EXCEPTION_SHARE) * known_weeks, STEP_AGES[0] - 1))
        & has_moved(latest)
        & ~has_moved(last_year)
    )
    # The likeliest age is the one at which the change is most significant, at whichever weekday.
    significance = np.where(is_step, np.abs(change) / noise * np.sqrt(STEP_AGES), 0).max(axis=1)
    factors = since[np.arange(len(since)), :, significance.argmax(axis=1)]
    return np.where(significance.any(axis=1)[:, None], factors, np.nan)


def _list_kernels(weeks: int, weeks_ahead: int) -> list[Array]:
    """List each candidate's weights on the past weeks, with a row for each past and coming week that it forecasts."""
    targets, past = np.arange(weeks + weeks_ahead, dtype=float)[:, None], np.arange(weeks)
    origins = np.where(targets < weeks, targets - SCORED_HORIZON, weeks - 1)
    recent = [discount(origins - past, half_life) for half_life in HALF_LIVES]
    seasonal = weigh_other_years(targets - past, SEASON_WIDTH_WEEKS) * (targets > past)
    return [np.zeros_like(seasonal), *recent, seasonal, seasonal + recent[1]]
