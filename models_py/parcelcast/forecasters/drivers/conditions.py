"""Learn by what share a condition, such as a promotion or the weather, lifts the volume at each lead.

A condition's surprise is its value, less the usual value that the baseline allows for. By the Frisch-Waugh-Lovell
theorem, its slope is about what a term in the baseline's own model would get. A value that is still to be revised says
less of the day, so its slope is lower, and a day with no value is left as it was.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from parcelcast.forecasters.drivers.history import (
    Estimates,
    History,
    Indices,
    average,
    has_enough_days,
    measure_error_factor,
)
from parcelcast.learners.base import Array
from parcelcast.learners.slopes import estimate_pooled_slopes, ridge_by_series

HALF_LIFE_DAYS = 730
# One day's lift is at most this multiple of the baseline.
MAX_LIFT = 4
# A value counts as no further outside the site's past values than this many times their range.
MAX_EXTRAPOLATION = 1
MAX_CONTEXT = 5
REVISION_PENALTIES = np.array([1e-6, 0.1])


class Condition(NamedTuple):
    """What the baseline knows of one driver on some days, which are a list, or by site and day."""

    usual_values: Array
    context: Array
    """A baseline that follows recent volumes also follows the driver's recent values. The last axis has those terms."""


def estimate_lifts(
    history: History, past: list[Condition], days: pl.DataFrame, coming: list[Condition], values: Array
) -> Estimates:
    """Estimate the lifts of all the history's drivers together, each as a share of the baseline.

    Args:
        history: The past, with the drivers that are conditions.
        past: What the baseline knew of each driver on the history's days.
        days: The `site` and `days_ahead` of each day to forecast.
        coming: What the baseline knows of each driver on those days.
        values: The value known for each of those days, with a column for each driver.

    Returns:
        The lifts.
    """
    estimates = Estimates.unknown(*values.shape)
    if not history.drivers:
        return estimates
    weights = history.weigh_days(HALF_LIFE_DAYS) * (history.baseline > 0)
    volumes, baseline = np.where(weights > 0, history.volumes, 1), np.where(weights > 0, history.baseline, 1)
    excess = (volumes / baseline - 1).clip(max=MAX_LIFT)
    relative_weights = weights * baseline / np.maximum(average(baseline, weights), 1e-9)
    all_sites, last_values = np.arange(len(weights))[:, None], [each.known_at(1) for each in history.drivers.values()]

    for lead, rows, sites in history.split_by_lead(days):
        if np.isnan(values[rows]).all():
            continue
        known = [driver.known_at(lead) for driver in history.drivers.values()]
        scalers = [_Scaler.fit(*each, weights) for each in zip(known, last_values, past, strict=True)]
        terms = [
            scaler.transform(all_sites, own, usual) for scaler, own, usual in zip(scalers, known, past, strict=True)
        ]
        slopes = np.split(estimate_pooled_slopes(np.dstack(terms), excess, relative_weights), len(terms), axis=1)
        past_lifts = [(each * own[:, None]).sum(axis=2) for each, own in zip(terms, slopes, strict=True)]
        fitted = baseline * (1 + sum(past_lifts))

        for column, (scaler, condition) in enumerate(zip(scalers, coming, strict=True)):
            own_terms = scaler.transform(sites, values[rows, column], Condition(*(each[rows] for each in condition)))
            lifts = (own_terms * slopes[column][sites]).sum(axis=1).clip(max=MAX_LIFT)
            own_weights = weights * np.isfinite(known[column])
            factors = measure_error_factor(volumes, fitted - baseline * past_lifts[column], fitted, own_weights)
            is_used = np.isfinite(values[rows, column]) & has_enough_days(own_weights)[sites]
            estimates.changes[rows, column] = np.where(is_used, lifts, np.nan)
            estimates.error_factors[rows, column] = np.where(is_used, factors[sites], 1)
    return estimates


def measure_usual_size(values: Array) -> Array:
    """Return each site's mean absolute value on the days that have one other than 0, which is 1 for a flag."""
    sizes = average(np.abs(np.nan_to_num(values)), (np.nan_to_num(values) != 0).astype(float))
    return np.where(sizes > 0, sizes, 1)


@dataclass(frozen=True)
class _Scaler:
    """Turns one driver's values at one lead into terms, with a row of statistics for each site."""

    lowest: Array
    highest: Array
    sizes: Array
    revisions: Array
    """Values at this lead are off from the last ones by this intercept, plus this slope times the usual value."""

    @classmethod
    def fit(cls, values: Array, last_values: Array, condition: Condition, weights: Array) -> Self:
        seen = np.where(weights > 0, values, np.nan)
        sizes = measure_usual_size(seen)
        usual, gaps = condition.usual_values / sizes, (seen - last_values) / sizes
        inputs = np.dstack([np.ones_like(usual), np.nan_to_num(usual)])
        revisions = ridge_by_series(
            inputs, np.nan_to_num(gaps), weights * np.isfinite(usual + gaps), REVISION_PENALTIES
        )
        return cls(np.fmin.reduce(seen, axis=1), np.fmax.reduce(seen, axis=1), sizes[:, 0], revisions)

    def transform(self, sites: Indices, values: Array, condition: Condition) -> Array:
        """Return the surprise and the context. They are 0 where the value is unknown, or has never varied."""
        lowest, highest, sizes = self.lowest[sites], self.highest[sites], self.sizes[sites]
        margin, usual = MAX_EXTRAPOLATION * (highest - lowest), condition.usual_values / sizes
        expected = self.revisions[sites, 0] + (1 + self.revisions[sites, 1]) * usual
        surprise = values.clip(lowest - margin, highest + margin) / sizes - expected
        terms = np.concatenate([surprise[..., None], condition.context.clip(-MAX_CONTEXT, MAX_CONTEXT)], axis=-1)
        return np.where((np.isfinite(surprise) & (highest > lowest))[..., None], np.nan_to_num(terms), 0)
