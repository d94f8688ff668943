"""Find the series that are sums of others, and weigh the evidence that each match is not a coincidence.

Evidence is measured in bits. It is the log2 of the odds against a match by chance, minus the log2 of the number of sums
that could have been tried, which corrects for multiple comparisons.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from parcelcast.errors import listing

FloatArray = NDArray[np.float64]
Indices = NDArray[np.intp]

# A sum must hold on this share of the dates, since a few may have a typing error.
MIN_AGREEMENT = 0.9
# A total may differ from its parts by at most this share, however coarsely they were rounded.
MAX_ROUNDING_SHARE = 0.02
# Candidate parts are first screened on this many dates: those on which the total is largest.
PROBE_DATES = 3
# Parts that are not adjacent are searched for only in a table with at most this many series.
MAX_SERIES_SEARCHED = 300
MAX_DATES_SAMPLED = 400
# A match with less evidence than 0 is likelier than not to be chance, but other sums in its table may support it.
FAINT_BITS = -8
PLAUSIBLE_BITS = 8
CERTAIN_BITS = 14
# The evidence that a name such as "Total" adds.
NAME_BITS = 20


@dataclass(frozen=True)
class Sum:
    """A series that equals the sum of others. Series are identified by their column's index."""

    total: int
    parts: frozenset[int]
    evidence: float
    has_fixed_proportions: bool
    """Whether the parts keep the same proportions, so that all dates only repeat one fact, such as 100 + 200 = 300."""
    is_named: bool = False
    """Whether the total's name suggests a total."""

    @property
    def is_certain(self) -> bool:
        return self.evidence >= CERTAIN_BITS and (self.is_named or not self.has_fixed_proportions)


def pivot_to_matrix(
    rows: pl.DataFrame, member: str, keys: list[str], value_column: str
) -> tuple[list[str], FloatArray]:
    """Pivot to a matrix with a column for each member and a row for each of a sample of the keys.

    Return the members' names and the matrix, which has NaN where there is no value.
    """
    members = rows.select(member).unique(maintain_order=True).with_row_index("across")
    dates = rows.select(keys).unique(maintain_order=True)
    dates = dates.gather_every(dates.height // MAX_DATES_SAMPLED + 1).with_row_index("down")
    cells = rows.join(dates, on=keys).join(members, on=member)
    values = np.full((dates.height, members.height), np.nan)
    values[cells["down"].to_numpy(), cells["across"].to_numpy()] = cells[value_column].to_numpy()
    return members[member].to_list(), values


def describe_sum(match: Sum, names: Sequence[str]) -> str:
    """Say of which series one is the sum."""
    return f"the sum of {listing(repr(names[part]) for part in sorted(match.parts))}"


def find_sums(values: FloatArray, is_named: NDArray[np.bool_]) -> list[Sum]:
    """Find each series that is the sum of others.

    `values` has a row for each date and a column for each series, in the file's order, with NaN where unknown.
    `is_named` marks the series whose names suggest a total.

    Series are tested from the smallest up, and one that proves to be a sum is no longer used as a part. The parts of a
    sum are therefore always leaves, and never sums themselves.
    """
    filled = np.nan_to_num(values)
    unit = _rounding_unit(filled)
    is_leaf = np.asarray(filled.any(axis=0))
    sum_of_leaves = filled.sum(axis=1)
    sums = []
    for total in np.argsort(filled.sum(axis=0), kind="stable"):
        if not is_leaf[total]:
            continue
        is_leaf[total] = False
        target = values[:, total]
        best = None
        for parts, search_bits in _propose_parts(
            target, filled, total, is_leaf, sum_of_leaves - filled[:, total], unit
        ):
            if len(parts) <= 1 and not is_named[total]:
                continue
            prior_bits = NAME_BITS * is_named[total] - search_bits
            candidate = _weigh_evidence(target, filled, total, parts, unit, prior_bits)
            if candidate and (best is None or candidate.evidence > best.evidence):
                best = candidate
            if best and best.evidence >= CERTAIN_BITS:
                break
        if best and best.evidence > FAINT_BITS:
            sums.append(replace(best, is_named=bool(is_named[total])))
        is_leaf[total] = (
            best is None or best.evidence < PLAUSIBLE_BITS or (best.has_fixed_proportions and not is_named[total])
        )
        if not is_leaf[total]:
            sum_of_leaves -= filled[:, total]
    return sums


def _rounding_unit(values: FloatArray) -> float:
    """Return the precision to which the values were rounded, from 1 down to 0.001."""
    for unit in (1, 0.1, 0.01):
        if np.allclose(values / unit, np.round(values / unit), rtol=0, atol=1e-6):
            return unit
    return 0.001


def _propose_parts(
    target: FloatArray,
    filled: FloatArray,
    total: int,
    is_leaf: NDArray[np.bool_],
    sum_of_others: FloatArray,
    unit: float,
) -> Iterator[tuple[Indices, float]]:
    """Yield candidate sets of parts, each with the log2 of how many such sets could have been tried.

    The candidates are all the other leaves, then a run of columns next to the total on either side, and then any
    subset.
    """
    leaves, series_count = np.flatnonzero(is_leaf), filled.shape[1]
    probes = np.argsort(-filled[:, total], kind="stable")[:PROBE_DATES]
    probes = probes[filled[probes, total] > 0]
    if (np.abs(sum_of_others[probes] - target[probes]) <= _rounding_tolerance(target[probes], len(leaves), unit)).any():
        yield leaves, math.log2(series_count)
    for side in (leaves[leaves > total], leaves[leaves < total][::-1]):
        running_sums = np.cumsum(filled[np.ix_(probes, side)], axis=1)
        is_near = np.abs(running_sums - target[probes, None]) <= _rounding_tolerance(
            target[probes, None], np.arange(len(side)) + 1, unit
        )
        for last in np.flatnonzero(is_near.sum(axis=0) > len(probes) / 2)[:PROBE_DATES]:
            yield side[: last + 1], math.log2(series_count) + 2 * math.log2(last + 2)
    if series_count <= MAX_SERIES_SEARCHED and len(parts := select_parts_by_nnls(target, filled, leaves, unit)):
        yield parts, math.log2(series_count * math.comb(series_count - 1, len(parts)))


def select_parts_by_nnls(
    target: FloatArray, filled: FloatArray, leaves: Indices, unit: float, agreement: float = MIN_AGREEMENT
) -> Indices:
    """Regress the target on the leaves that are not larger on that share of the dates, by non-negative least squares.

    Return the leaves whose weight is nearer to 1 than to 0.
    """
    is_known = ~np.isnan(target)
    target, others = target[is_known], filled[np.ix_(is_known, leaves)]
    fits = ((others <= target[:, None] + unit).mean(axis=0) >= agreement) & others.any(axis=0)
    if not fits.any() or len(target) < PROBE_DATES:
        return leaves[:0]
    # SciPy is slow to import, and a nightly load of a few rows never gets this far.
    from scipy.optimize import nnls

    try:
        weights, _ = nnls(others[:, fits], target)
    except RuntimeError:  # The solver did not converge.
        return leaves[:0]
    return np.asarray(leaves[fits][weights > 0.5])


def _rounding_tolerance(total: FloatArray, part_count: int | Indices, unit: float) -> FloatArray:
    """Return how far a total may differ from the sum of its parts through rounding alone."""
    return np.asarray(np.minimum(unit * (part_count + 1) / 2, MAX_ROUNDING_SHARE * total) + 1e-9 * total)


def _weigh_evidence(
    target: FloatArray, filled: FloatArray, total: int, part_indices: Indices, unit: float, prior_bits: float
) -> Sum | None:
    """Test whether the target is the sum of these parts, and weigh the evidence. Return None if it is not."""
    parts = filled[:, part_indices]
    is_compared = ~np.isnan(target) & ((target > 0) | parts.any(axis=1))
    if is_compared.sum() < parts.any(axis=1).sum() / 2:
        return None
    target, parts = target[is_compared], parts[is_compared]
    errors = np.abs(parts.sum(axis=1) - target)
    agrees = errors <= _rounding_tolerance(target, len(part_indices), unit)
    if not agrees.any() or agrees.mean() < MIN_AGREEMENT:
        return None
    # A date is informative only if its values differ from those of other dates, and several parts contribute.
    informative = np.unique(parts[agrees & ((parts > 0).sum(axis=1) >= min(2, len(part_indices)))], axis=0)
    if not len(informative):
        return None
    sizes = informative.sum(axis=1)
    is_one_equation = bool((np.abs(informative - np.outer(sizes, informative.sum(axis=0) / sizes.sum())) <= unit).all())
    # A count has a standard deviation of at least its square root, and a normal density peaks at 1 / (2.5 sd). The odds
    # against a chance match are that width over the width within which the sums agree.
    chance_width = 2.5 * np.sqrt(sizes / unit)
    match_width = 2 * errors[agrees].max() / unit + 1
    bits_per_date = np.log2(np.maximum(chance_width / match_width, 1))
    evidence = prior_bits + float(bits_per_date.max() if is_one_equation else bits_per_date.sum())
    return Sum(int(total), frozenset(part_indices[parts.any(axis=0)].tolist()), evidence, is_one_equation)
