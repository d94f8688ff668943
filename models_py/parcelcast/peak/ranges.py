"""Bounds from a forecaster's out-of-sample errors, calibrated separately for each level of aggregation.

Errors move together over days and sites. Summing past errors to each level before measuring them carries that over,
with no model of the correlation. An error is a difference of square roots, which puts busy and quiet days on one
footing and keeps bounds from going negative. It is taken to follow a Student t distribution.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.special import stdtrit

from parcelcast.evaluation.metrics import BOUNDS
from parcelcast.peak.fold import Fold

RECENCY = 0.8  # the weight of each past window, relative to the next

# Evidence comes from three sources, each worth some number of peaks: the past peaks themselves; ordinary weeks, whose
# errors are scaled up to a peak's; and, where even those are lacking, a wide guess.
ORDINARY_WORTH = 0.3
PEAK_OVER_ORDINARY, BREAK_OVER_ORDINARY = 1.3, 2.5
GUESS_WORTH, GUESSED_ERROR = 0.03, 0.1

SITE_SHRINKAGE = 3  # windows of a site's own errors that count as much as the other sites'
NEW_SITE_FACTOR = 1.5
NO_PEAK_ERROR, NEW_EVENT_ERROR = 0.1, 0.04  # added in quadrature, for what no past error can show
SCALE_OVER_MEAN_ERROR = 0.95

_Forecasts = Sequence[tuple[Fold, pl.DataFrame]]

_SCHEMA = {
    "window": pl.String,
    "is_peak": pl.Boolean,
    "weight": pl.Float64,
    "site": pl.String,
    "date": pl.Date,
    "forecast": pl.Float64,
}


def past_errors(fold: Fold, peaks: _Forecasts, ordinary: _Forecasts) -> pl.DataFrame:
    """Put forecasts of ended windows, oldest first, beside the volumes that followed their cutoffs."""
    frames = [
        daily.filter(pl.col("date") > window.cutoff_date).select(
            pl.lit(window.peak).alias("window"),
            pl.lit(is_peak).alias("is_peak"),
            pl.lit(worth * RECENCY**age).alias("weight"),
            *("site", "date", "forecast"),
        )
        for is_peak, worth, windows in ((True, 1.0, peaks), (False, ORDINARY_WORTH, ordinary))
        for age, (window, daily) in enumerate(reversed(windows))
    ]
    forecasts = pl.concat([pl.DataFrame(schema=_SCHEMA), *frames])
    return forecasts.join(fold.marts.training_days, on=["site", "date"], maintain_order="left")


def with_bounds(rows: pl.DataFrame, keys: Sequence[str], errors: pl.DataFrame, fold: Fold) -> pl.DataFrame:
    """Add bounds to forecasts summed by `keys`. The part of each that is `certain` has no range."""
    past = errors.group_by("window", "is_peak", "weight", *keys, maintain_order=True)
    past_rows = _placed(past.agg(pl.col("forecast", "volume").sum()), keys, fold, "window")
    past_rows = past_rows.filter(pl.col("volume") > 0, pl.col("reference") > 0).with_columns(
        error=((pl.col("volume").sqrt() - pl.col("forecast").sqrt()).abs() / pl.col("reference").sqrt()).clip(0, 0.5)
    )
    open_rows = _placed(rows.with_columns(pl.col("forecast") - pl.col("certain")), keys, fold)

    typical = (
        pl.when("is_around_break").then(_typical_error(past_rows, True)).otherwise(_typical_error(past_rows, False))
    )
    if "site" in keys:
        sites = fold.sites.select("site", "earlier_peaks").join(_site_factors(past_rows), on="site", how="left")
        open_rows = open_rows.join(sites, on="site", how="left", maintain_order="left")
        typical *= pl.col("site_factor").fill_null(1) * pl.when(earlier_peaks=0).then(NEW_SITE_FACTOR).otherwise(1)
    unseen_error = 0 if fold.knows_last_year else NEW_EVENT_ERROR if fold.peaks_seen else NO_PEAK_ERROR
    unseen = unseen_error * pl.when("is_around_break").then(2).otherwise(1)
    scale = (
        SCALE_OVER_MEAN_ERROR * (typical**2 + unseen**2).sqrt() * pl.col("reference").sqrt() * (pl.col("forecast") > 0)
    )

    degrees = min(3 + past_rows.filter("is_peak")["window"].n_unique(), 5)
    bounds = {
        name: pl.col("certain") + (pl.col("forecast").sqrt() + stdtrit(degrees, quantile) * scale).clip(0) ** 2
        for name, quantile in BOUNDS.items()
    }
    return rows.hstack(open_rows.select(**bounds))


def _placed(rows: pl.DataFrame, keys: Sequence[str], fold: Fold, *window: str) -> pl.DataFrame:
    """Add the size that an error is relative to, and whether the day is one of the hard ones around the break."""
    if "date" not in keys:
        return rows.with_columns(reference="forecast", is_around_break=False)
    mean_day = pl.col("forecast").filter(pl.col("forecast") > 0).mean().fill_null(0)
    group = [*window, *(key for key in keys if key != "date")]
    rows = rows.with_columns(reference=mean_day.over(group) if group else mean_day)
    return rows.join(fold.marts.calendar_days.select("date", "is_around_break"), on="date", maintain_order="left")


def _typical_error(past_rows: pl.DataFrame, is_around_break: bool) -> float:
    """The weighted mean, over the sources of evidence, of each window's mean absolute error."""
    inflation = BREAK_OVER_ORDINARY if is_around_break else PEAK_OVER_ORDINARY
    windows = (
        past_rows.filter(~pl.col("is_peak") | (pl.col("is_around_break") == is_around_break))
        .group_by("window", "weight", maintain_order=True)
        .agg((pl.col("error") * pl.when("is_peak").then(1).otherwise(inflation)).mean())
    )
    return float(np.average([*windows["error"], GUESSED_ERROR], weights=[*windows["weight"], GUESS_WORTH]))


def _site_factors(past_rows: pl.DataFrame) -> pl.DataFrame:
    """How much larger each site's errors run than the other sites' in the same windows."""
    windows = past_rows.group_by("window", "site", maintain_order=True).agg(pl.col("error").mean())
    ratio = (pl.col("error") / pl.col("error").mean().over("window")).fill_nan(1)
    shrunk = (pl.col("ratio").sum() + SITE_SHRINKAGE) / (pl.len() + SITE_SHRINKAGE)
    return windows.with_columns(ratio=ratio).group_by("site").agg(site_factor=shrunk)
