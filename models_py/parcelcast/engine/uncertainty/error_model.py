"""Measure the size and the shape of a forecaster's past errors.

An error is the square root of the volume less the square root of the forecast, relative to the site's usual day. That
transformation stabilises the variance of counts, so busy and quiet days are comparable. The error's scale is the
product of factors for the site, the kind of day, the event and the days ahead. Each factor is shrunk towards a prior,
whose weight is given in folds. The quantiles of the standardised errors then give the shape, as in split conformal
prediction.

A forecaster that knows some days better than others, as it does with bookings, gives each an `error_factor`. Errors are
then measured and predicted in units of that factor.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from scipy.special import stdtrit

from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.uncertainty.correlation import Correlation, estimate_correlation

# With no evidence, an ordinary day's mean error is 0.1 in square roots, which is about a fifth of its volume.
PRIOR_ERROR, ERROR_PRIOR_WEIGHT = 0.1, 0.05
PRIOR_DIFFICULTY = {"normal": 1.0, "disturbed": 1.3, "break": 2.2}
DIFFICULTY_PRIOR_WEIGHT = 0.7
SITE_PRIOR_WEIGHT = 1.0
EVENT_PRIOR_WEIGHT = 3.0
OFFSET_PRIOR_WEIGHT = 3.0
SHAPE_PRIOR_WEIGHT = 4.0

# The variance grows with each day ahead by this share of the first day's, as that of a random walk does.
PRIOR_GROWTH, GROWTH_PRIOR_WEIGHT = 0.012, 4.0
GROWTH_LIMITS = (0.003, 0.03)

# The level is taken to drift by at least about 4% in eight weeks, which a few calm folds cannot rule out.
MIN_DRIFT_PER_ROOT_DAY = 0.0027
# These errors are added in quadrature, because no past error can show them.
NEW_EVENT_ERROR, FIRST_PEAK_ERROR = 0.04, 0.1
UNSEEN_BREAK_FACTOR = 2
NEW_SITE_FACTOR = 1.5

# Errors are winsorised at these sizes, so that one catastrophe does not set the scale for years.
MAX_ERROR, MAX_STANDARDISED_ERROR = 0.35, 4.0

# The prior shape is a Student t distribution, scaled to a mean absolute error of about 1.
DEGREES_OF_FREEDOM = 4
PRIOR_QUANTILES = {name: 0.92 * float(stdtrit(DEGREES_OF_FREEDOM, level)) for name, level in BOUNDS.items()}

_ERROR = (pl.col("volume").sqrt() - pl.col("forecast").sqrt()) / pl.col("open_day_volume").sqrt()
ERROR_FACTOR = pl.coalesce(pl.selectors.by_name("error_factor", require_all=False), 1.0)
_DAYS_AHEAD = pl.col("days_ahead").clip(lower_bound=0)
IS_SURELY_EMPTY = pl.col("is_shut") & (pl.col("forecast") == 0)


@dataclass(frozen=True)
class ErrorModel:
    """How large a forecaster's errors are, how they are distributed, and how they move together."""

    folds: int
    """This many earlier folds gave evidence."""
    root_offsets: dict[str, float]
    """The mean square root of each site's volumes is this far from that of their mean, in units of the error."""
    site_factors: dict[str, float]
    growth: float
    mean_errors: dict[str, float]
    """Each kind of day has its mean absolute error, for a typical site at the cutoff."""
    event_factors: dict[str | None, float]
    """The days outside every peak count as the event None."""
    quantiles: dict[str, float]
    """Each bound has its quantile of the standardised errors."""
    correlation: Correlation
    mean_days_ahead: float
    """The past errors were made this many days ahead, on average."""

    @classmethod
    def fit(cls, past_errors: pl.DataFrame) -> Self:
        """Fit the model to the rows of `collect_past_errors`. Each factor is measured on what the last one left."""
        errors = past_errors.filter(~IS_SURELY_EMPTY, pl.col("open_day_volume") > 0, pl.col("forecast").is_finite())
        root_offsets = _estimate_root_offsets(errors)
        errors = errors.with_columns(error=(_ERROR - _look_up("site", root_offsets, default=0)) / ERROR_FACTOR)
        errors = errors.with_columns(size=pl.col("error").abs().clip(upper_bound=MAX_ERROR))

        site_factors = _estimate_site_factors(errors)
        errors = _divide(errors, _look_up("site", site_factors, default=1))
        growth = _estimate_growth(errors)
        errors = _divide(errors, _widening(growth))
        mean_errors = _estimate_mean_errors(errors)
        errors = _divide(errors, _look_up("difficulty", mean_errors, default=1))
        event_factors = _estimate_event_factors(errors)
        errors = _divide(errors, _look_up("event", event_factors, default=1))

        winsorised = errors.with_columns(pl.col("error").clip(-MAX_STANDARDISED_ERROR, MAX_STANDARDISED_ERROR))
        return cls(
            folds=errors["past_fold"].n_unique(),
            root_offsets=root_offsets,
            site_factors=site_factors,
            growth=growth,
            mean_errors=mean_errors,
            event_factors=event_factors,
            quantiles=_estimate_quantiles(errors),
            correlation=estimate_correlation(winsorised),
            mean_days_ahead=errors.select(pl.col("days_ahead").mean()).item() or 0,
        )

    def predict(self, days: pl.DataFrame) -> pl.DataFrame:
        """Add the parameters of each day's error, in square roots of volume, to forecasts with their conditions.

        `offset` and `scale` are its location and size, and `level_share` is the share of its variance that lasts
        through the whole forecast. `ordinary_scale` is the size that the error would have on an ordinary day.
        """
        has_seen_a_peak = pl.col("earlier_peaks").max() > 0
        is_new_to_peaks = has_seen_a_peak & (pl.col("earlier_peaks") == 0) & (pl.col("difficulty") != "normal")
        site_scale = _look_up("site", self.site_factors, default=1) * _widening(self.growth)
        past_scale = site_scale * _look_up("difficulty", self.mean_errors, default=1)
        past_scale *= pl.when(is_new_to_peaks).then(NEW_SITE_FACTOR).otherwise(1)
        measured_variance = (past_scale * _look_up("event", self.event_factors, default=1)) ** 2

        new_event_error = pl.when(has_seen_a_peak).then(NEW_EVENT_ERROR).otherwise(FIRST_PEAK_ERROR)
        new_event_error *= pl.col("is_new_event") * pl.when(difficulty="break").then(UNSEEN_BREAK_FACTOR).otherwise(1)

        # The daily noise is as large far ahead as close by, so all the variance that the days ahead add is the level's.
        noise_share = (1 - self.correlation.level_share) * (1 + self.growth * self.mean_days_ahead)
        noise_variance = measured_variance * (noise_share / _widening(self.growth) ** 2).clip(upper_bound=1)
        drift_variance = MIN_DRIFT_PER_ROOT_DAY**2 * _DAYS_AHEAD
        level_variance = pl.max_horizontal(measured_variance - noise_variance, drift_variance) + new_event_error**2
        variance = noise_variance + level_variance

        unit = pl.col("open_day_volume").fill_null(pl.col("forecast")).sqrt()
        return days.with_columns(
            offset=_look_up("site", self.root_offsets, default=0) * unit,
            scale=variance.sqrt() * unit * ERROR_FACTOR,
            level_share=(level_variance / variance).fill_nan(0),
            ordinary_scale=((site_scale * self.mean_errors["normal"]) ** 2 + drift_variance).sqrt() * unit,
        )


def _look_up(column: str, values: dict[str, float] | dict[str | None, float], default: float) -> pl.Expr:
    return pl.col(column).replace_strict(values, default=default, return_dtype=pl.Float64)


def _divide(errors: pl.DataFrame, factor: pl.Expr) -> pl.DataFrame:
    return errors.with_columns(pl.col("error", "size") / factor)


def _widening(growth: float) -> pl.Expr:
    return (1 + growth * _DAYS_AHEAD).sqrt()


def _weigh_folds(errors: pl.DataFrame, by: str, **measures: pl.Expr) -> pl.DataFrame:
    """Summarise each fold's days of each group. A single day is weaker `evidence` than a week of them."""
    days = pl.col("date").n_unique()
    folds = errors.group_by("past_fold", by).agg(pl.col("weight").mean(), evidence=days / (days + 1), **measures)
    return folds.sort("past_fold", by)


def _estimate_root_offsets(errors: pl.DataFrame) -> dict[str, float]:
    """Measure the error that each site would show even if every fold's total were right.

    By Jensen's inequality, the square roots of small or lumpy counts average less than the square root of their mean.
    Left in, that gap would pass for an error of the level, and widen the range of every sum.
    """
    fold = ("past_fold", "site")
    total_ratio = (pl.col("volume").sum().over(fold) / pl.col("forecast").sum().over(fold)).fill_nan(1)
    rescaled = errors.with_columns(pl.col("forecast") * total_ratio).filter(pl.col("forecast").is_finite())
    folds = pl.col("past_fold").n_unique()
    return dict(rescaled.group_by("site").agg(_ERROR.mean() * folds / (folds + OFFSET_PRIOR_WEIGHT)).rows())


def _estimate_site_factors(errors: pl.DataFrame) -> dict[str, float]:
    """Measure how much larger each site's errors were than the median site's in the same folds."""
    folds = errors.group_by("past_fold", "site").agg(log_size=(pl.col("size").mean() + 1e-6).log())
    folds = folds.with_columns(pl.col("log_size") - pl.col("log_size").median().over("past_fold"))
    factors = folds.group_by("site").agg((pl.col("log_size").sum() / (pl.len() + SITE_PRIOR_WEIGHT)).exp())
    return dict(factors.rows())


def _estimate_growth(errors: pl.DataFrame) -> float:
    """Regress the variance of ordinary days' errors on the days ahead, and return the slope over the intercept."""
    ordinary = errors.filter(difficulty="normal")
    ordinary = ordinary.with_columns((pl.col("size") / pl.col("size").mean().over("past_fold")).fill_nan(1))
    by_day = ordinary.group_by("days_ahead").agg(pl.col("size").mean()).sort("days_ahead")
    if by_day.height < 2:
        return PRIOR_GROWTH
    slope, intercept = np.polyfit(by_day["days_ahead"], by_day["size"].to_numpy() ** 2, deg=1)
    measured = np.clip(slope / max(intercept, 1e-9), *GROWTH_LIMITS)
    return float(np.average([measured, PRIOR_GROWTH], weights=[ordinary["past_fold"].n_unique(), GROWTH_PRIOR_WEIGHT]))


def _estimate_mean_errors(errors: pl.DataFrame) -> dict[str, float]:
    """Measure the mean error on each kind of day. Where a kind has few folds, the other kinds inform it."""
    folds = _weigh_folds(errors, "difficulty", size=pl.col("size").mean())
    folds = folds.with_columns(pl.col("weight") * pl.col("evidence"))
    as_if_ordinary = folds["size"] / folds["difficulty"].replace_strict(PRIOR_DIFFICULTY, return_dtype=pl.Float64)
    pooled = np.average([*as_if_ordinary, PRIOR_ERROR], weights=[*folds["weight"], ERROR_PRIOR_WEIGHT])
    mean_errors = {}
    for kind, prior in PRIOR_DIFFICULTY.items():
        of_kind = folds.filter(difficulty=kind)
        weights = [*of_kind["weight"], DIFFICULTY_PRIOR_WEIGHT]
        mean_errors[kind] = float(np.average([*of_kind["size"], pooled * prior], weights=weights))
    return mean_errors


def _estimate_event_factors(errors: pl.DataFrame) -> dict[str | None, float]:
    """Measure how much larger each event's errors were than the others'. An event that was hard tends to stay so."""
    winsorised = pl.col("error").clip(-MAX_STANDARDISED_ERROR, MAX_STANDARDISED_ERROR)
    folds = _weigh_folds(errors, "event", size=winsorised.abs().mean())
    folds = folds.with_columns((pl.col("size") / pl.col("size").mean()).fill_nan(1))
    total_weight = pl.col("evidence").sum() + EVENT_PRIOR_WEIGHT
    return dict(
        folds.group_by("event").agg((pl.col("size").dot("evidence") + EVENT_PRIOR_WEIGHT) / total_weight).rows()
    )


def _estimate_quantiles(errors: pl.DataFrame) -> dict[str, float]:
    """Measure how far from 0 each interval must reach to hold its share of the standardised errors."""
    if errors.is_empty():
        return PRIOR_QUANTILES
    weights = errors.select(pl.col("weight") / pl.len().over("past_fold")).to_series().to_numpy()
    levels = np.array(list(BOUNDS.values()))
    half_widths = np.quantile(errors["error"].abs(), np.abs(2 * levels - 1), weights=weights, method="inverted_cdf")
    measured = np.sign(levels - 0.5) * half_widths
    fold_weights = [errors["past_fold"].n_unique(), SHAPE_PRIOR_WEIGHT]
    shrunk = np.average([measured, list(PRIOR_QUANTILES.values())], weights=fold_weights, axis=0)
    return dict(zip(BOUNDS, shrunk.tolist(), strict=True))
