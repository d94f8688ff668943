"""What drivers add to the next-day `auto`: a ridge regression of its errors on how far each driver is from its habit.

An unknown value is taken to be as usual, so the day is then forecast without that driver. One that explains nothing is
given no weight.
"""

import numpy as np
import polars as pl

from parcelcast.learners.base import Array

TERMS = ("above_weekday", "above_week", "above_cutoff_day", "above_day_before")
LARGEST_TERM = 5  # in usual sizes of the driver
LARGEST_ERROR = 1.0  # in logs
PENALTY = 5.0  # in rows of evidence


def fit_weights(rows: pl.DataFrame, errors: Array) -> pl.DataFrame:
    """`errors` are in logs, and out of sample. Returns each `driver` with the `weights` of its terms."""
    names = rows["drivers"].explode().struct.field("driver").drop_nulls().unique().sort().to_list()
    if not names:
        return pl.DataFrame(schema={"driver": pl.String, "weights": pl.List(pl.Float64)})
    design = np.hstack([np.nan_to_num(_terms(rows, name)) for name in names])
    targets = (errors - np.median(errors)).clip(-LARGEST_ERROR, LARGEST_ERROR)
    weights = np.linalg.solve(design.T @ design + PENALTY * np.eye(design.shape[1]), design.T @ targets)
    return pl.DataFrame({"driver": names, "weights": weights.reshape(len(names), len(TERMS)).tolist()})


def factors(rows: pl.DataFrame, weights: pl.DataFrame) -> dict[str, Array]:
    """For each driver, what it multiplies each row's order by. NaN where its value is unknown."""
    return {name: np.exp(_terms(rows, name) @ np.array(own)) for name, own in weights.rows()}


def _terms(rows: pl.DataFrame, name: str) -> Array:
    """A row's `drivers` is a list of its rows in `next_day_drivers`."""
    own = rows["drivers"].list.filter(pl.element().struct.field("driver") == name).list.first().struct.unnest()
    return np.asarray(own.select(TERMS).to_numpy().clip(-LARGEST_TERM, LARGEST_TERM))
