"""Give users a forecast's distribution as frames: any quantile of each day, or whole sample paths."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy.special import stdtrit

from parcelcast.engine.fold import KEY
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.uncertainty.error_model import DEGREES_OF_FREEDOM
from parcelcast.engine.uncertainty.paths import PATHS, draw_paths, list_levels
from parcelcast.learners.base import Array


def name_quantile(level: float) -> str:
    """Return the name of a quantile's column, like `q0.99`."""
    return f"q{np.format_float_positional(level)}"


def add_quantiles(days: pl.DataFrame, distribution: pl.DataFrame, seed: int, levels: Sequence[float]) -> pl.DataFrame:
    """Give a forecast's days a column for each quantile level, which agrees with their bounds.

    Args:
        days: Each `site` and `date`, with its bounds.
        distribution: The parameters of the same days.
        seed: The seed of the paths from which the bounds were read.
        levels: Distinct chances between 0 and 1.
    """
    distribution = distribution.sort(KEY)
    values, is_count = np.empty((distribution.height, len(levels))), distribution["is_count"].to_numpy()
    for paths in draw_paths(distribution, seed):
        is_whole = is_count[paths.rows, None] & (paths.volumes % 1 == 0).all(axis=1, keepdims=True)
        quantiles = _interpolate_quantiles(paths.volumes, np.array(levels))
        values[paths.rows] = np.where(is_whole, quantiles.round(), quantiles)
    named = pl.DataFrame(values, [name_quantile(level) for level in levels], orient="row")
    days = days.join(distribution.select(KEY).hstack(named), on=KEY, how="left", maintain_order="left")
    return days.with_columns(_follow_bounds(level) for level in levels)


def tabulate_paths(distribution: pl.DataFrame, seed: int, count: int) -> pl.DataFrame:
    """Return the `path`, `site`, `date` and `volume` of some equally likely paths, numbered from 1.

    Up to `PATHS` are taken from those that the bounds were read from. Fewer, evenly spaced, would have no tails.
    """
    distribution = distribution.sort(KEY)
    volumes = np.empty((count, distribution.height))
    for paths in draw_paths(distribution, seed, max(count, PATHS)):
        volumes[:, paths.rows] = paths.volumes[:, :count].T
    numbers = pl.select(path=pl.int_range(1, count + 1))
    rows = numbers.join(distribution.select(KEY), how="cross", maintain_order="left_right")
    return rows.with_columns(volume=volumes.ravel())


def _interpolate_quantiles(paths: Array, levels: Array) -> Array:
    """Read quantiles from each row of paths, on the scales where the distribution is a line: roots and Student t.

    Beyond the most extreme path, the line through that path and the 95% bound is extended.
    """
    ordered, known_levels = np.sort(paths, axis=1), list_levels(PATHS)
    left = (np.searchsorted(known_levels, levels, side="right") - 1).clip(0, PATHS - 2)
    right = np.where(levels < known_levels[0], np.searchsorted(known_levels, BOUNDS["lower_95"]), left + 1)
    left = np.where(levels > known_levels[-1], np.searchsorted(known_levels, BOUNDS["upper_95"]), left)
    known, wanted = stdtrit(DEGREES_OF_FREEDOM, known_levels), stdtrit(DEGREES_OF_FREEDOM, levels)
    fraction = (wanted - known[left]) / (known[right] - known[left])
    low, high = ordered[:, left], ordered[:, right]
    between = (np.sqrt(low) + fraction * (np.sqrt(high) - np.sqrt(low))).clip(min=0) ** 2
    # Squaring a root would change the last digit of a figure that needs no interpolation.
    return np.where((fraction == 0) | (low == high), low, between)


def _follow_bounds(level: float) -> pl.Expr:
    """Move a quantile outwards wherever a bound within it has been moved to enclose the forecast."""
    name = name_quantile(level)
    if level < 0.5:
        return pl.min_horizontal(name, *(bound for bound, own in BOUNDS.items() if level <= own < 0.5))
    return pl.max_horizontal(name, *(bound for bound, own in BOUNDS.items() if 0.5 < own <= level))
