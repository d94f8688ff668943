"""Learn what an amount on the books says of the volume, at one lead.

An amount, such as bookings, is a part of the volume or an estimate of it. The amount to expect at the lead is a share
of the baseline, so the surprise is the amount less that share. Its slope is 0 where bookings say nothing yet, 1 where
each is one more parcel, above 1 where early bookings foretell later ones, and below 1 where announcements overshoot.
An empty book is a second surprise, since it may mean a quiet day, or only that nobody announces such days.
"""

from dataclasses import dataclass, replace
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

BOOKED = "booked"  # This driver is always an amount.
HISTORY_DAYS, HALF_LIFE_DAYS = 730, 180
# The share that is booked may differ on these kinds of day. A difference is penalised by this many days of evidence.
DAY_KINDS, DAY_KIND_PENALTY = (~pl.col("is_working_day"), pl.col("is_peak_day")), 3.0
MIN_PENALTY = 1e-6
# A day's variance is taken to be proportional to its baseline plus this share of the site's mean.
VARIANCE_FLOOR = 0.1
# A day whose error is over this multiple of the site's mean error is given less weight in proportion.
HUBER_THRESHOLD, REWEIGHTING_ROUNDS = 1.5, 3
# Surprises are scaled to this root mean square, so that their units are immaterial and the slopes' ridge is slight.
SURPRISE_SCALE = 5.0
# Each surprise is scaled as if it were at least this large, so that rounding errors get no slope.
MIN_SURPRISES = (1e-6, 1e-2)
# The baseline takes a site to be shut on a day with under this share of its mean.
SHUT_SHARE = 0.02
# Beyond this multiple of the largest past amount, a further unit adds no more than one unit of volume.
MAX_EXTRAPOLATION = 2
# An amount explains at least this share of the baseline's errors, and nearly as much as it would as a condition.
MIN_EXPLAINED, NEARLY = 0.02, 0.9


def find_amounts(history: History, usual_values: dict[str, Array]) -> list[str]:
    """Name the drivers that are amounts. `usual_values` has the values that the baseline allows for, as conditions."""
    return [
        name
        for name, driver in history.drivers.items()
        if name == BOOKED or _is_amount(history, driver.known_at(1), usual_values[name])
    ]


def estimate_amount_effects(
    history: History, calendar: pl.DataFrame, days: pl.DataFrame, amounts: Array
) -> tuple[Estimates, Array]:
    """Correct some forecasts by each of the history's drivers in turn.

    Args:
        history: The past, with the drivers that are amounts.
        calendar: The mart `calendar_days`.
        days: The `site`, `date`, `days_ahead` and baseline `forecast` of each day.
        amounts: What is on the books for each of those days, with a column for each driver.

    Returns:
        What each driver adds in units of volume, and how much of a change in each day's baseline would pass through.
    """
    estimates, passed = Estimates.unknown(*amounts.shape), np.ones(days.height)
    if not history.drivers:
        return estimates, passed
    past_kinds, kinds = (_look_up_kinds(dates, calendar) for dates in (history.grid.dates, days["date"]))
    weights, forecasts = history.weigh_days(HALF_LIFE_DAYS), days["forecast"].to_numpy()
    all_sites = np.arange(len(weights))[:, None]
    for lead, rows, sites in history.split_by_lead(days):
        past_baseline, baseline = history.baseline, forecasts[rows]
        for column, driver in enumerate(history.drivers.values()):
            if np.isnan(amounts[rows, column]).all():
                continue
            past = Days(all_sites, past_baseline, past_kinds, driver.known_at(lead))
            coming = Days(sites, baseline, kinds[rows], amounts[rows, column])
            fit = AmountFit.fit(past, history.volumes, weights)
            corrected = fit.predict(coming)
            is_used = np.isfinite(corrected)
            estimates.changes[rows, column] = corrected - baseline
            estimates.error_factors[rows, column] = np.where(is_used, fit.predict_error_factor(coming), 1)
            passed[rows] *= np.where(is_used, fit.predict(coming._replace(baseline=baseline + 1)) - corrected, 1)
            baseline, fitted = np.where(is_used, corrected, baseline), fit.predict(past)
            past_baseline = np.where(np.isfinite(fitted), fitted, past_baseline)
    return estimates, passed


class Days(NamedTuple):
    """Some days, as a list or by site and day."""

    sites: Indices
    baseline: Array
    kinds: Array
    """The last axis has a flag for each of `DAY_KINDS`."""
    amounts: Array


@dataclass(frozen=True)
class AmountFit:
    """The coefficients of one driver at one lead, with a row for each site."""

    sizes: Array
    """Volumes and amounts are divided by this mean of the baseline."""
    largest_amounts: Array
    """This is NaN for a site with too few days to learn from."""
    usual_amounts: Array
    usual_empties: Array
    slopes: Array
    corrections: Array
    """These take out the baseline's own bias, as far as the amounts replace the baseline."""
    opening_chances: Array
    """A site has worked on this share of its shut days that had bookings, counting one more on which it did."""
    error_factors: Array
    """The first column is for days with an empty book, and the second for the others."""

    @classmethod
    def fit(cls, past: Days, volumes: Array, weights: Array) -> Self:
        """Fit past days by site and day. A day with a NaN is left out."""
        is_known = np.isfinite(volumes + past.baseline + past.amounts)
        weights = weights * is_known
        volumes, baseline, amounts = (np.where(is_known, each, 0) for each in (volumes, past.baseline, past.amounts))
        past = past._replace(baseline=baseline, amounts=amounts)
        sizes = average(baseline, weights)
        sizes = np.where(sizes > 0, sizes, 1)
        shares, amount, empty = _encode(past, sizes)
        errors = (volumes - baseline) / sizes
        is_shut = baseline < SHUT_SHARE * sizes
        called_in = weights * is_shut * (amounts > 0)
        opening_chances = ((called_in * (volumes > 0)).sum(axis=1) + 1) / (called_in.sum(axis=1) + 1)
        weights = weights * ~is_shut

        # By the Frisch-Waugh-Lovell theorem, regressing on surprises gives the slopes of one regression on all terms.
        penalties = np.array([MIN_PENALTY, *[DAY_KIND_PENALTY] * (shares.shape[2] - 1), MIN_PENALTY, DAY_KIND_PENALTY])
        robust = _downweight_outliers(np.dstack([shares, amount, empty]), errors, weights, penalties)
        usual_amounts = ridge_by_series(shares, amount, robust, penalties[:-2])
        surprise = amount - _dot(shares, usual_amounts[:, None])
        usual_empties = ridge_by_series(np.dstack([shares, surprise]), empty, robust, penalties[:-1])
        surprises = np.dstack([surprise, empty - _dot(np.dstack([shares, surprise]), usual_empties[:, None])])
        biases = ridge_by_series(shares, errors, robust, penalties[:-2])
        unbiased = errors - _dot(shares, biases[:, None])

        scales = np.sqrt(np.einsum("sd,sdi->i", robust, surprises**2) / max(robust.sum(), 1))
        scales = np.maximum(scales, MIN_SURPRISES) / SURPRISE_SCALE
        slopes = estimate_pooled_slopes(surprises / scales, unbiased, robust, rounds=1) / scales
        before, after = (average(each**2, robust) for each in (unbiased, unbiased - _dot(surprises, slopes[:, None])))
        explained = (1 - np.divide(after, before, out=np.ones_like(after), where=before > 0)).clip(min=0)

        no_factors = np.ones((len(sizes), 2))
        largest = np.where(has_enough_days(weights), amounts.max(axis=1), np.nan)
        fit = cls(
            sizes[:, 0], largest, usual_amounts, usual_empties, slopes, explained * biases, opening_chances, no_factors
        )
        fitted = np.nan_to_num(fit.predict(past))
        factors = [
            measure_error_factor(volumes, baseline, fitted, weights * each) for each in (amounts <= 0, amounts > 0)
        ]
        return replace(fit, error_factors=np.column_stack(factors))

    def predict(self, days: Days) -> Array:
        """Return the forecast of each day, which is NaN where its amount is unknown."""
        sites, slopes = days.sites, self.slopes[days.sites]
        shares, amount, empty = _encode(days, self.sizes[sites])
        surprise = amount - _dot(shares, self.usual_amounts[sites])
        empty_surprise = empty - _dot(np.concatenate([shares, surprise[..., None]], axis=-1), self.usual_empties[sites])
        change = slopes[..., 0] * surprise + slopes[..., 1] * empty_surprise + _dot(shares, self.corrections[sites])

        unit_effect = slopes[..., 0] - slopes[..., 1] * self.usual_empties[sites, -1]
        beyond = (days.amounts - MAX_EXTRAPOLATION * self.largest_amounts[sites]).clip(min=0)
        effect = self.sizes[sites] * change - beyond * (unit_effect - unit_effect.clip(0, 1))
        is_shut = days.baseline < SHUT_SHARE * self.sizes[sites]
        return np.asarray(days.baseline + effect * np.where(is_shut, self.opening_chances[sites], 1)).clip(min=0)

    def predict_error_factor(self, days: Days) -> Array:
        """Return how large each day's error is expected to be, as a share of the baseline's."""
        return np.asarray(self.error_factors[days.sites, (days.amounts > 0).astype(int)])


def _look_up_kinds(dates: pl.Series, calendar: pl.DataFrame) -> Array:
    """Return the flags of `DAY_KINDS`. A short history starts before the calendar, on days that have no volume."""
    days = dates.to_frame("date").join(calendar, on="date", how="left", maintain_order="left")
    return days.select(DAY_KINDS).fill_null(False).cast(pl.Float64).to_numpy()


def _is_amount(history: History, values: Array, usual_values: Array) -> bool:
    """Tell whether a driver's last values before each day explain the baseline's errors as an amount would."""
    weights = history.weigh_days(HALF_LIFE_DAYS) * np.isfinite(values + usual_values)
    seen = values[weights > 0]
    if len(np.unique(seen)) <= 2 or seen.min() < 0:
        return False
    volumes, baseline, values, usual_values = (
        np.where(weights > 0, each, 0) for each in (history.volumes, history.baseline, values, usual_values)
    )
    sizes = average(baseline, weights) + MIN_PENALTY
    units = baseline + VARIANCE_FLOOR * sizes
    errors, weights = (volumes - baseline) / units, weights * units / sizes

    def correlate(surprises: Array) -> Array:
        scale = np.sqrt(average(surprises**2, weights) * average(errors**2, weights))
        return np.asarray(average(surprises * errors, weights) / np.where(scale > 0, scale, 1))

    shares = values.sum(axis=1, keepdims=True) / (baseline.sum(axis=1, keepdims=True) + MIN_PENALTY)
    as_amount = correlate((values - shares * baseline) / units).clip(min=0) ** 2
    as_condition = correlate(values - usual_values) ** 2
    sites = np.count_nonzero(values.any(axis=1))
    return bool(as_amount.sum() >= max(NEARLY * as_condition.sum(), MIN_EXPLAINED * sites))


def _encode(days: Days, sizes: Array) -> tuple[Array, Array, Array]:
    """Return the terms that history gives, the amount, and the baseline where nothing is booked.

    History gives the baseline on all days and on each kind, and a constant on open days, for what comes in regardless.
    """
    baseline = days.baseline / sizes
    is_open = baseline >= SHUT_SHARE
    shares = np.concatenate([baseline[..., None], baseline[..., None] * days.kinds, is_open[..., None]], axis=-1)
    return shares, days.amounts / sizes, baseline * (days.amounts <= 0)


def _dot(terms: Array, coefficients: Array) -> Array:
    return np.asarray(np.einsum("...i,...i->...", terms, coefficients))


def _downweight_outliers(terms: Array, errors: Array, weights: Array, penalties: Array) -> Array:
    """Return weights for least squares that allow for each day's variance and for outliers, by Huber's method."""
    variances = terms[:, :, 0] + VARIANCE_FLOOR
    robust = weights / variances
    for _ in range(REWEIGHTING_ROUNDS):
        residuals = np.abs(errors - _dot(terms, ridge_by_series(terms, errors, robust, penalties)[:, None]))
        residuals /= variances**0.5
        robust = (
            weights
            / variances
            / np.maximum(1, residuals / (HUBER_THRESHOLD * average(residuals, weights) + MIN_PENALTY))
        )
    return np.asarray(robust)
