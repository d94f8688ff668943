"""Bounds for single days: from a forecaster's own distribution, or from its errors on earlier folds.

An error is a difference of square roots, relative to the site's usual day. That puts busy and quiet days on one
footing, and keeps bounds from going negative. Its typical size is the product of three factors, for the site, the kind
of day and the days ahead. Around that size it is taken to follow a Student t distribution.
"""

from collections.abc import Callable, Sequence

import numpy as np
import polars as pl
from scipy.special import stdtrit

from parcelcast.learners.base import Array

QUANTILES = {"lower_95": 0.025, "lower_80": 0.1, "forecast": 0.5, "upper_80": 0.9, "upper_95": 0.975}
BOUNDS = {name: quantile for name, quantile in QUANTILES.items() if name != "forecast"}

DOUBTS = {name: f"{name}_is_in_doubt" for name in BOUNDS}

# The columns that describe a forecast day, for bounds from past errors.
DESCRIPTION = (
    *("fold", "cutoff_date", "days_ahead", "known_volume", "difficulty", "is_peak_day"),
    *("order_share", "is_new_event", "earlier_peaks", "open_day_volume"),
)

HALF_LIFE_DAYS = 365  # of a past fold's weight

# Each factor starts from a guess, which is worth a number of folds of evidence.
GUESSED_ERROR, GUESS_WORTH = 0.1, 0.05
GUESSED_DIFFICULTY = {"normal": 1.0, "disturbed": 1.3, "break": 2.2}
DIFFICULTY_WORTH = 0.7
GUESSED_GROWTH, GROWTH_WORTH = 0.012, 4.0  # of the variance with each day ahead, as a share of the first day's
LEAST_GROWTH, MOST_GROWTH = 0.003, 0.03
SITE_WORTH = 1.0

NEW_SITE_FACTOR = 1.5
NEW_EVENT_ERROR, NO_PEAK_ERROR = 0.04, 0.1  # added in quadrature, for what no past error can show
LARGEST_ERROR = 1.0
SCALE_OVER_MEAN_ERROR = 0.92
DEGREES_OF_FREEDOM = 4

_FOLD = ("fold", "cutoff_date")
_ERROR = (pl.col("volume").sqrt() - pl.col("forecast").sqrt()).abs() / pl.col("open_day_volume").sqrt()


def bounds_from_quantiles(quantile_of: Callable[[float], Array]) -> dict[str, Array]:
    """The bounds of a forecaster that has a distribution of its own, as columns."""
    return {name: quantile_of(level) for name, level in BOUNDS.items()}


def in_order(days: pl.DataFrame) -> pl.DataFrame:
    """Give every row the four bounds, null if it has none, and let each reach at least as far as the forecast."""
    days = days.with_columns(pl.lit(None, pl.Float64).alias(name) for name in BOUNDS if name not in days.columns)
    forecast = pl.col("forecast")
    return days.with_columns(
        pl.col(name).clip(upper_bound=forecast) if level < 0.5 else pl.col(name).clip(lower_bound=forecast)
        for name, level in BOUNDS.items()
    )


def reaching_alternatives(days: pl.DataFrame) -> pl.DataFrame:
    """Where a site may have moved to another level, let the bounds reach it, and mark those bounds in `DOUBTS`.

    That level is `alternative_factor` times the forecast, and has `alternative_chance`. A bound whose tail is thinner
    than that chance moves: an 80% one as far as the level, and a 95% one to that level's own bound.
    """
    factor = pl.col("alternative_factor")
    for name, level in BOUNDS.items():
        is_lower = level < 0.5
        is_likely = pl.col("alternative_chance") > min(level, 1 - level) + 1e-9
        is_in_doubt = (is_likely & (factor < 1 if is_lower else factor > 1)).fill_null(False)
        is_in_doubt &= pl.col("known_volume").is_null()
        alternative = factor * pl.col(name if name.endswith("95") else "forecast")
        moved = pl.col(name).clip(upper_bound=alternative) if is_lower else pl.col(name).clip(lower_bound=alternative)
        days = days.with_columns(
            pl.when(is_in_doubt).then(moved).otherwise(name).alias(name), is_in_doubt.alias(DOUBTS[name])
        )
    return days


def past_errors(forecasts: Sequence[pl.DataFrame], volumes: pl.DataFrame) -> pl.DataFrame:
    """Put described forecasts of earlier folds beside the volumes that followed, and weigh the recent ones more."""
    days = pl.concat(forecasts).filter(pl.col("days_ahead") > 0, pl.col("known_volume").is_null())
    volumes = volumes.filter(pl.col("date").is_in(days["date"].unique().implode()))
    days = days.join(volumes.select("site", "date", "volume"), on=["site", "date"], maintain_order="left")
    age = (pl.col("date").max() - pl.col("date").max().over(_FOLD)).dt.total_days()
    return days.with_columns(weight=0.5 ** (age / HALF_LIFE_DAYS))


def from_past_errors(days: pl.DataFrame, errors: pl.DataFrame) -> pl.DataFrame:
    """Add bounds to described forecasts, and `drift_share`: how much of a range lies beyond the horizons measured."""
    errors = errors.filter(pl.col("forecast") > 0).with_columns(error=_ERROR.clip(upper_bound=LARGEST_ERROR))
    sites = _site_factors(errors)
    errors = errors.join(sites, on="site").with_columns(pl.col("error") / pl.col("site_factor"))
    growth = _growth(errors)
    widening = (1 + growth * pl.col("days_ahead").clip(lower_bound=0)).sqrt()
    typical = _typical_errors(errors.with_columns(pl.col("error") / widening))

    is_new_to_peaks = (pl.col("earlier_peaks") == 0) & (pl.col("difficulty") != "normal")
    has_seen_a_peak = pl.col("earlier_peaks").max() > 0
    site_factor = pl.coalesce("site_factor", 1) * pl.when(is_new_to_peaks & has_seen_a_peak).then(
        NEW_SITE_FACTOR
    ).otherwise(1)
    measured = pl.col("difficulty").replace_strict(typical, return_dtype=pl.Float64) * site_factor * widening
    unseen = pl.when(has_seen_a_peak).then(NEW_EVENT_ERROR).otherwise(NO_PEAK_ERROR) * pl.col("is_new_event")
    unseen *= pl.when(difficulty="break").then(2).otherwise(1)
    scale = SCALE_OVER_MEAN_ERROR * (measured**2 + unseen**2).sqrt() * pl.col("open_day_volume").sqrt()

    def bound(level: float) -> pl.Expr:
        root: pl.Expr = pl.col("forecast").sqrt() + stdtrit(DEGREES_OF_FREEDOM, level) * scale
        # At a site that often has no volume at all, the lowest quantiles are those days.
        has_volume = (pl.col("forecast") > 0) & ((level > 0.5) | (1 - pl.col("order_share") <= 2 * level))
        return root.clip(lower_bound=0) ** 2 * has_volume

    farthest = errors.select(pl.col("days_ahead").max()).item() or 0
    return (
        days.join(sites, on="site", how="left", maintain_order="left")
        .with_columns(
            **{name: bound(level) for name, level in BOUNDS.items()},
            drift_share=(1 - (1 + growth * farthest) / widening**2).clip(lower_bound=0),
        )
        .drop("site_factor")
    )


def _site_factors(errors: pl.DataFrame) -> pl.DataFrame:
    """How much larger each site's errors run than the other sites' in the same folds."""
    folds = errors.group_by(*_FOLD, "site").agg(size=(pl.col("error").mean() + 1e-6).log())
    folds = folds.with_columns(pl.col("size") - pl.col("size").median().over(_FOLD))
    return folds.group_by("site").agg(site_factor=(pl.col("size").sum() / (pl.len() + SITE_WORTH)).exp())


def _growth(errors: pl.DataFrame) -> float:
    """The variance is taken to grow in a line with the days ahead, as that of a level that wanders does."""
    normal = errors.filter(difficulty="normal")
    normal = normal.with_columns((pl.col("error") / pl.col("error").mean().over(_FOLD)).fill_nan(1))
    by_day = normal.group_by("days_ahead").agg(pl.col("error").mean()).sort("days_ahead")
    if by_day.height < 2:
        return GUESSED_GROWTH
    growing, steady = np.polyfit(by_day["days_ahead"], by_day["error"].to_numpy() ** 2, deg=1)
    measured = np.clip(growing / max(steady, 1e-9), LEAST_GROWTH, MOST_GROWTH)
    return float(np.average([measured, GUESSED_GROWTH], weights=[normal.n_unique(_FOLD), GROWTH_WORTH]))


def _typical_errors(errors: pl.DataFrame) -> dict[str, float]:
    """The mean error on each kind of day. Where folds are few, the other kinds speak for it."""
    folds = errors.group_by(*_FOLD, "difficulty").agg(pl.col("error", "weight").mean(), days=pl.col("date").n_unique())
    # A fold's single day of some kind is weaker evidence than its week of them.
    folds = folds.with_columns(pl.col("weight") * pl.col("days") / (pl.col("days") + 1)).sort(*_FOLD, "difficulty")
    as_if_normal = folds["error"] / folds["difficulty"].replace_strict(GUESSED_DIFFICULTY, return_dtype=pl.Float64)
    common = np.average([*as_if_normal, GUESSED_ERROR], weights=[*folds["weight"], GUESS_WORTH])
    typical = {}
    for kind, guess in GUESSED_DIFFICULTY.items():
        own = folds.filter(difficulty=kind)
        typical[kind] = float(np.average([*own["error"], common * guess], weights=[*own["weight"], DIFFICULTY_WORTH]))
    return typical
