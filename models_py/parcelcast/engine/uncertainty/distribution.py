"""Give each day of a forecast the parameters from which its sample paths are drawn.

The parameters are columns beside the forecast, so they can be adjusted, stored and drawn from again like any frame.
"""

import polars as pl

from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.uncertainty.correlation import Correlation
from parcelcast.engine.uncertainty.error_model import ERROR_FACTOR, IS_SURELY_EMPTY, PRIOR_QUANTILES, ErrorModel
from parcelcast.learners.base import Array

# A day's marginal distribution is given by the square roots of its quantiles at the levels of the four bounds.
ROOTS = {name: f"root_{name}" for name in BOUNDS}

# These are all the columns that `draw_paths` reads, beside `site`.
PARAMETERS = (
    *("step", *ROOTS.values(), "zero_chance", "is_count", "known_volume"),
    *Correlation._fields,
    *("alternative_factor", "alternative_chance"),
    *("multiplier", "addition", "minimum"),
)
UNADJUSTED = {"multiplier": 1.0, "addition": 0.0, "minimum": 0.0}


def describe_with_error_model(days: pl.DataFrame, model: ErrorModel) -> pl.DataFrame:
    """Add the marginal distribution and the correlation of an error model to forecasts with their conditions."""
    days = model.predict(days)
    centre = pl.col("forecast").sqrt() + pl.col("offset")
    roots = {
        ROOTS[name]: pl.when(IS_SURELY_EMPTY).then(0.0).otherwise(centre + quantile * pl.col("scale"))
        for name, quantile in model.quantiles.items()
    }
    shared = {name: value for name, value in model.correlation._asdict().items() if name != "level_share"}
    # The share of empty days rests on only eight weeks, and the errors already include such days, so it is halved.
    zero_chance = (1 - pl.col("order_share")) / 2 * ERROR_FACTOR
    return days.with_columns(**roots, **shared, zero_chance=zero_chance).drop("offset", "scale")


def describe_with_own_bounds(days: pl.DataFrame) -> pl.DataFrame:
    """Add the marginal distribution that passes through a forecaster's own bounds, and the prior correlation."""
    roots = {root: pl.col(name).sqrt() for name, root in ROOTS.items()}
    return days.with_columns(**roots, **Correlation()._asdict(), zero_chance=0.0)


def centre_on(volume: float, ordinary_scales: Array) -> dict[str, Array | float]:
    """Return the parameters of days that are expected at `volume`, with the errors of their sites' ordinary days."""
    scales = ordinary_scales if volume else 0.0
    roots = {ROOTS[name]: volume**0.5 + quantile * scales for name, quantile in PRIOR_QUANTILES.items()}
    return {**roots, **UNADJUSTED, "zero_chance": 0.0, "alternative_factor": float("nan")}


def describe_as_empty(days: pl.DataFrame) -> pl.DataFrame:
    """Forecast some days to have no volume, with certainty."""
    days = describe_with_own_bounds(days.with_columns(forecast=0.0, **dict.fromkeys(BOUNDS, 0.0)))
    return days.drop(BOUNDS).with_columns(**UNADJUSTED, is_count=True)


def describe_published_forecast(days: pl.DataFrame) -> pl.DataFrame:
    """Give a distribution to a forecast that has none stored. An elapsed day, or one without bounds, is certain."""
    days = describe_with_own_bounds(days.with_columns(pl.coalesce(name, "forecast") for name in BOUNDS))
    half_width = (pl.col(ROOTS["upper_80"]) - pl.col(ROOTS["lower_80"])) / 2
    ordinary_scale = half_width.filter(half_width > 0).median().over("site") / PRIOR_QUANTILES["upper_80"]
    return days.with_columns(
        **UNADJUSTED,
        **dict.fromkeys(("alternative_factor", "alternative_chance"), pl.lit(None, pl.Float64)),
        known_volume=pl.when(pl.col("date") <= pl.col("cutoff_date")).then("forecast"),
        is_count=False,
        step=pl.col("date").rank("dense"),
        ordinary_scale=ordinary_scale.fill_null(0),
    )
