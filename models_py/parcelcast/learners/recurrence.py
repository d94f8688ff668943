"""Find the days on which a series has been far from its usual volume again and again.

A cycle gives each day a position, such as its day of the month. A position has a habit if its past days deviated in the
same direction too consistently for chance. A deviation is the square root of the volume over a running median of the
same weekday, less 1.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.special import gammaincc
from scipy.stats import rankdata

from parcelcast.learners.base import Array, Flags

BASELINE_WEEKS = 13
MIN_BASELINE_WEEKS = 5
# Smaller effects are left to the regressions.
MIN_FACTOR = 1.25
MIN_OCCURRENCES = 2
# A habit may have failed on up to this share of its occasions.
MAX_EXCEPTION_SHARE = 0.2
# A single position needs this p-value, by Fisher's method. A series has about 1,000 positions in all its cycles.
MAX_P_VALUE = 1e-5
# A run of positions needs a median deviation, over a week of them, of this many standard deviations.
RUN_LENGTH, MIN_RUN_DEVIATIONS = 7, 2.5
MIN_NOISE = 0.01
MAD_TO_STANDARD_DEVIATION = 1.4826
MAX_HABITS = 3
# Where a habit leaves less than this share of the volume, the day says nothing about any other.
MIN_USABLE_FACTOR = 0.05
# Each series is judged by itself, and the work on a batch of this many fits in the processor's cache.
SERIES_PER_BATCH = 50


class Cycle(NamedTuple):
    positions: NDArray[np.integer]
    """Each past and coming day has a position from 0, or -1 if it has none."""
    occurrences: int
    """A position is judged on this many of its latest days."""
    has_runs: bool = False
    """Neighbouring positions are days in a row that come once a year, and so may pool their evidence."""
    only_dips: bool = False
    """Rises are left to another model."""


def find_habits(volumes: Array, cycles: Mapping[str, Cycle]) -> dict[str, Array]:
    """Return, for each cycle in which some series has a habit, its factors by series and past or coming day.

    `volumes` is by series and past day, with NaN for the days that are no evidence. Each series takes the cycle that
    explains most first, so that the last working day is not also found as the 31st.
    """
    deviations = np.vstack([_measure_deviations(batch) for batch in _split_into_batches(volumes)])
    habits: dict[str, Array] = {}
    series = np.arange(len(volumes))
    for _ in range(MAX_HABITS):
        choices = [_choose_cycles(batch, cycles) for batch in _split_into_batches(deviations[series])]
        names, effects = (np.concatenate(parts) for parts in zip(*choices, strict=True))
        series, names, effects = (each[names != ""] for each in (series, names, effects))
        if not len(series):
            break
        for name in np.unique(names):
            factors = habits.setdefault(str(name), np.ones((len(volumes), effects.shape[1])))
            factors[series[names == name]] *= (1 + effects[names == name]) ** 2
        roots = 1 + effects[:, : volumes.shape[1]]
        deviations[series] = (1 + deviations[series]) / np.where(roots**2 < MIN_USABLE_FACTOR, np.nan, roots) - 1
    return habits


def _split_into_batches(values: Array) -> list[Array]:
    return np.array_split(values, max(len(values) // SERIES_PER_BATCH, 1))


def _trim_to_extremes(values: Array, share: float, min_count: int) -> tuple[Array, Array]:
    """Drop NaN and a share of the values at each end of the last axis, and return the extremes that remain."""
    ordered, counts = np.sort(values, axis=-1), np.isfinite(values).sum(axis=-1, keepdims=True)
    dropped = (share * (counts - 1).clip(min=0)).astype(int)
    lower, upper = (np.take_along_axis(ordered, index, axis=-1) for index in (dropped, counts - 1 - dropped))
    return np.where(counts >= min_count, lower, np.nan)[..., 0], np.where(counts >= min_count, upper, np.nan)[..., 0]


def median_of_known(values: Array, min_count: int = 1) -> Array:
    """Return the median along the last axis, ignoring NaN. It is many times as fast as `nanmedian` on short rows."""
    lower, upper = _trim_to_extremes(values, 0.5, min_count)
    return (lower + upper) / 2


def _running_median(values: Array, length: int, min_count: int) -> Array:
    padded = np.pad(values, [(0, 0), (length // 2, length // 2)], constant_values=np.nan)
    return median_of_known(sliding_window_view(padded, length, axis=1), min_count)


def _measure_deviations(volumes: Array) -> Array:
    baselines = np.empty_like(volumes)
    for weekday in range(min(7, volumes.shape[1])):
        baselines[:, weekday::7] = _running_median(volumes[:, weekday::7], BASELINE_WEEKS, MIN_BASELINE_WEEKS)
    return np.sqrt(volumes / np.where(baselines > 0, baselines, np.nan)) - 1


def _choose_cycles(deviations: Array, cycles: Mapping[str, Cycle]) -> tuple[NDArray[np.str_], Array]:
    """Return the name of the cycle that explains most of each series' deviations, if any, and its effects by day."""
    noise = (MAD_TO_STANDARD_DEVIATION * median_of_known(np.abs(deviations))).clip(min=MIN_NOISE)[:, None]
    counts = np.isfinite(deviations).sum(axis=1, keepdims=True).clip(min=1)
    # These are the logs of the shares of a series' days that were at least as low as each, and at least as high.
    log_tails = [np.log(rankdata(sign * deviations, "max", axis=1, nan_policy="omit") / counts) for sign in (1, -1)]

    days = len(next(iter(cycles.values())).positions)
    names = np.full(len(deviations), "", dtype=object)
    best_effects, best_gains = np.zeros((len(deviations), days)), np.zeros(len(deviations))
    for name, cycle in cycles.items():
        effects = _estimate_effects(deviations, log_tails, noise, cycle)
        gains = np.nansum(np.abs(deviations) - np.abs(deviations - effects[:, : deviations.shape[1]]), axis=1)
        is_best = gains > best_gains
        names[is_best], best_effects[is_best], best_gains[is_best] = name, effects[is_best], gains[is_best]
    return names.astype(str), best_effects


def _estimate_effects(deviations: Array, log_tails: list[Array], noise: Array, cycle: Cycle) -> Array:
    """Estimate one cycle's effect by series and day. It is 0 at each position without a habit."""
    occurrences = _list_occurrences(cycle, deviations.shape[1])

    def by_position(values: Array) -> Array:
        return np.pad(values, [(0, 0), (0, 1)], constant_values=np.nan)[:, occurrences]

    medians = median_of_known(by_position(deviations), MIN_OCCURRENCES)
    # All but a few of a position's days deviated by at least this much, so one freak year is no habit.
    lowest, highest = _trim_to_extremes(by_position(deviations), MAX_EXCEPTION_SHARE, MIN_OCCURRENCES)
    consistent = np.where((lowest > 0) & (not cycle.only_dips), lowest, np.minimum(highest, 0))

    log_tail = np.where(medians[..., None] < 0, by_position(log_tails[0]), by_position(log_tails[1]))
    p_values = gammaincc(np.isfinite(log_tail).sum(axis=-1).clip(min=1), -np.nansum(log_tail, axis=-1))
    effects = np.where(_is_large(consistent) & (p_values < MAX_P_VALUE), medians, 0)
    if cycle.has_runs:
        run_consistent, run_medians = (
            _running_median(each, RUN_LENGTH, RUN_LENGTH // 2) for each in (consistent, medians)
        )
        is_run = _is_large(run_consistent) & (np.abs(run_consistent) > MIN_RUN_DEVIATIONS * noise)
        is_outside = medians * run_medians < run_medians**2 / 2
        effects = np.where(is_run & ~is_outside, np.where(np.isnan(medians), run_medians, medians), effects)
    return np.pad(effects, [(0, 0), (0, 1)])[:, cycle.positions]


def _is_large(deviations: Array) -> Flags:
    factors = (1 + deviations) ** 2
    return (factors > MIN_FACTOR) | (factors < 1 / MIN_FACTOR)


def _list_occurrences(cycle: Cycle, past_days: int) -> NDArray[np.integer]:
    """List the latest past days at each position, as a row of indexes that is filled up with -1."""
    occurrences = np.full((cycle.positions.max(initial=0) + 1, cycle.occurrences), -1)
    days = np.flatnonzero(cycle.positions[:past_days] >= 0)
    days = days[np.argsort(cycle.positions[days], kind="stable")]
    positions = cycle.positions[days]
    later_days_at_position = np.searchsorted(positions, positions, side="right") - 1 - np.arange(len(days))
    is_kept = later_days_at_position < cycle.occurrences
    occurrences[positions[is_kept], later_days_at_position[is_kept]] = days[is_kept]
    return occurrences
