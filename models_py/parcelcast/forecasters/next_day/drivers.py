"""Estimate what drivers add to the next-day `auto`, by a ridge regression of its errors on their unusual values.

An unknown value is taken to be as usual, so the day is then forecast without that driver. One that explains nothing is
given no weight.
"""

import numpy as np
import polars as pl

from parcelcast.learners.base import Array

TERMS = ("above_weekday", "above_week", "above_cutoff_day", "above_day_before")
MAX_TERM = 5  # A term is measured in usual sizes of its driver.
MAX_LOG_ERROR = 1.0
PENALTY = 5.0  # The ridge penalty weighs as much as this many rows.


def fit_weights(rows: pl.DataFrame, errors: Array) -> pl.DataFrame:
    """Return each `driver` with the `weights` of its terms. The `errors` are in logs, and out of sample."""
    names = rows["drivers"].explode().struct.field("driver").drop_nulls().unique().sort().to_list()
    if not names:
        return pl.DataFrame(schema={"driver": pl.String, "weights": pl.List(pl.Float64)})
    design = np.hstack([np.nan_to_num(_extract_terms(rows, name)) for name in names])
    targets = (errors - np.median(errors)).clip(-MAX_LOG_ERROR, MAX_LOG_ERROR)
    weights = np.linalg.solve(design.T @ design + PENALTY * np.eye(design.shape[1]), design.T @ targets)
    return pl.DataFrame({"driver": names, "weights": weights.reshape(len(names), len(TERMS)).tolist()})


def predict_factors(rows: pl.DataFrame, weights: pl.DataFrame) -> dict[str, Array]:
    """Return what each driver multiplies each row's order by, with NaN where its value is unknown."""
    return {name: np.exp(_extract_terms(rows, name) @ np.array(own)) for name, own in weights.rows()}


def _extract_terms(rows: pl.DataFrame, name: str) -> Array:
    """Take one driver's terms from the column `drivers`, which lists each day's rows of `next_day_drivers`."""
    own = rows["drivers"].list.filter(pl.element().struct.field("driver") == name).list.first().struct.unnest()
    return np.asarray(own.select(TERMS).to_numpy().clip(-MAX_TERM, MAX_TERM))
