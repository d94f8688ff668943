"""Draw sample paths, one site at a time, and read bounds from them.

The paths follow a Gaussian copula: correlated normal scores decide which paths are high and which are low on each day.
The scores are replaced by their ranks, as in Latin hypercube sampling, so a day's paths are evenly spaced quantiles of
its distribution, with no sampling noise. A site's random numbers come from the seed and its name, and are drawn day
after day from the cutoff, so a day's paths do not depend on the job, the horizon or the other sites.
"""

import zlib
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import stdtrit

from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.uncertainty.distribution import PARAMETERS, ROOTS
from parcelcast.engine.uncertainty.error_model import DEGREES_OF_FREEDOM
from parcelcast.learners.base import Array

# With this many paths, the level of every bound is a multiple of 1 / (PATHS + 1), so each bound is one path's value.
PATHS = 399
# After an adjustment, counts below this are rounded again. Larger ones keep the exact factor.
SMALL_COUNT = 100
# The size of a possible shift rests on a few days, so in logs its paths vary around it by up to this share.
SHIFT_SPREAD = 0.25

Columns = Mapping[str, NDArray[Any]]


class SitePaths(NamedTuple):
    site: str
    rows: slice
    """These are the site's rows in the frame that the paths were drawn for."""
    volumes: Array
    """There is a row for each of the site's days, and a column for each path."""


class _Shocks(NamedTuple):
    """Independent standard normal numbers for the network or for one site, with a column for each path."""

    level: Array
    noise: Array
    """There is a row for each step from the cutoff."""
    level_shift: Array


def draw_paths(days: pl.DataFrame, seed: int, count: int = PATHS) -> Iterator[SitePaths]:
    """Yield each site's paths in turn. `days` has the distribution's parameters, and is sorted by site and date."""
    columns = {name: days[name].to_numpy() for name in PARAMETERS}
    network = _draw_shocks([seed], columns["step"].max(initial=0), count)
    end = 0
    for length, site in days["site"].rle().struct.unnest().rows():
        rows = slice(end, end := end + length)
        parameters = {name: values[rows, None] for name, values in columns.items()}
        shocks = _draw_shocks([seed, 1, zlib.crc32(site.encode())], parameters["step"].max(), count)
        volumes = _transform_to_volumes(_correlate(network, shocks, parameters), parameters)
        volumes = _adjust(_shift_level(volumes, shocks.level_shift, parameters), parameters)
        known = parameters["known_volume"]
        yield SitePaths(site, rows, np.where(np.isnan(known), volumes, known))


def list_levels(count: int) -> Array:
    """Return the quantile level at which each of `count` paths lies, from a day's lowest path to its highest."""
    return np.arange(1, count + 1) / (count + 1)


def read_quantiles(paths: Array, levels: list[float]) -> Array:
    """Return, for each row of paths, the value that is not exceeded with each of the chances in `levels`."""
    positions = np.ceil(np.round(np.array(levels) * (PATHS + 1), 9)).astype(int).clip(1, PATHS) - 1
    return np.sort(paths, axis=1)[:, positions]


def read_bounds(paths: Array) -> Array:
    """Return the four bounds of each row of paths."""
    return read_quantiles(paths, list(BOUNDS.values()))


def _draw_shocks(seed: list[int], last_step: int, count: int) -> _Shocks:
    draws = np.random.default_rng(seed).standard_normal((last_step + 3, count))
    return _Shocks(level=draws[0], level_shift=draws[1], noise=draws[2:])


def _mix(first: Array, second: Array, first_share: Array | float) -> Array:
    """Combine two standard normal variables into one that takes `first_share` of its variance from the first."""
    return np.asarray(np.sqrt(first_share) * first + np.sqrt(1 - first_share) * second)


def _correlate(network: _Shocks, site: _Shocks, parameters: Columns) -> Array:
    """Return standard normal scores by day and path, which move together as the parameters say."""
    common_level, common_noise, autocorrelation = (
        parameters[name].item(0) for name in ("common_level_share", "common_noise_share", "autocorrelation")
    )
    noise = _mix(network.noise[: len(site.noise)], site.noise, common_noise)
    innovation_scale = (1 - autocorrelation**2) ** 0.5
    for step in range(1, len(noise)):
        noise[step] = autocorrelation * noise[step - 1] + innovation_scale * noise[step]
    level = _mix(network.level, site.level, common_level)
    return _mix(level, noise[parameters["step"][:, 0]], parameters["level_share"])


@lru_cache(maxsize=2)
def _interpolation_weights(count: int) -> Array:
    """Weigh the four known quantiles to give one for each path, by straight lines on the Student t scale."""
    known, wanted = (stdtrit(DEGREES_OF_FREEDOM, levels) for levels in (list(BOUNDS.values()), list_levels(count)))
    # The first and the last line are extended outwards.
    left = (np.searchsorted(known, wanted) - 1).clip(0, len(known) - 2)
    fraction = (wanted - known[left]) / (known[left + 1] - known[left])
    unit_vectors = np.eye(len(known))
    return np.asarray((1 - fraction) * unit_vectors[:, left] + fraction * unit_vectors[:, left + 1])


def _transform_to_volumes(scores: Array, parameters: Columns) -> Array:
    """Give the path with a day's lowest score that day's lowest quantile, the next path the next one, and so on."""
    count = scores.shape[1]
    roots = np.hstack([parameters[name] for name in ROOTS.values()]) @ _interpolation_weights(count)
    quantiles = np.where(parameters["zero_chance"] >= list_levels(count), 0, roots.clip(min=0) ** 2)
    volumes = np.empty_like(quantiles)
    np.put_along_axis(volumes, scores.argsort(axis=1), quantiles, axis=1)
    return volumes


def _shift_level(volumes: Array, scores: Array, parameters: Columns) -> Array:
    """Where a site may have moved to another level, move a share of its paths there, on all their days."""
    factors = parameters["alternative_factor"]
    if np.isnan(factors).all():
        return volumes
    # A path is shifted if its place is under 1, and the lower its place, the further.
    places = list_levels(len(scores))[scores.argsort().argsort()] / parameters["alternative_chance"]
    exponents = 1 + SHIFT_SPREAD * (1 - 2 * places.clip(max=1))
    return np.where((places < 1) & ~np.isnan(factors), volumes * factors**exponents, volumes)


def _adjust(volumes: Array, parameters: Columns) -> Array:
    """Round the paths of a site that counts whole items, and apply the planner's adjustments."""
    is_count = parameters["is_count"].all()
    volumes = volumes.round() if is_count else volumes
    volumes = np.maximum(volumes * parameters["multiplier"] + parameters["addition"], parameters["minimum"])
    return np.where(volumes < SMALL_COUNT, volumes.round(), volumes) if is_count else volumes
