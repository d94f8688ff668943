"""Find the series that are nearly sums of others: on most dates, or on all dates but for a few percent.

Sites move together, so one site can be close to the sum of two others by chance. It then differs from that sum by about
as much as those two differ from each other. A total differs by far less, and that is the test.
"""

import math
from collections.abc import Iterator

import numpy as np

from parcelcast.ingest.checks.sums import CERTAIN_BITS, FloatArray, Indices, Sum, select_parts_by_nnls

MIN_DATES = 5
# A total may typically differ from the sum of its parts by this share.
MAX_DIFFERENCE = 0.1
# The test is made on this share of the dates: those on which the sum fits best.
FITTING_SHARE = 0.55
# A site of its own would fit that well on any one date with at most this probability.
MAX_CHANCE = 0.15
MAX_SERIES_SEARCHED = 60
MAX_SERIES = 500
# The median absolute deviation of a normal distribution, times its greatest density, times two.
_DENSITY = 0.54


def find_near_sums(values: FloatArray) -> list[Sum]:
    """Find them in a matrix with a row for each date and a column for each series, in the file's order."""
    filled = np.nan_to_num(values)
    sizes, count = filled.sum(axis=0), filled.shape[1]
    if len(filled) < MIN_DATES or count < 3:
        return []
    is_leaf, sums = sizes > 0, []
    # Among very many series, only the largest are tried.
    for total in np.argsort(sizes, kind="stable")[-MAX_SERIES:]:
        leaves = np.flatnonzero(is_leaf & (np.arange(count) != total))
        for parts, search_bits in _propose_parts(filled, total, leaves):
            evidence = _weigh_evidence(filled[:, total], filled[:, parts]) - search_bits if len(parts) > 1 else 0
            if evidence >= CERTAIN_BITS:
                sums.append(Sum(int(total), frozenset(parts.tolist()), evidence, has_fixed_proportions=False))
                is_leaf[total] = False
                break
    return sums


def _propose_parts(filled: FloatArray, total: int, leaves: Indices) -> Iterator[tuple[Indices, float]]:
    """Yield all other leaves, the nearest run on each side, and any subset, with the bits of each search."""
    target, count = filled[:, total], filled.shape[1]
    is_positive = target > 0
    if is_positive.sum() < MIN_DATES:
        return
    yield leaves, math.log2(count)
    for side in (leaves[leaves > total][:MAX_SERIES_SEARCHED], leaves[leaves < total][::-1][:MAX_SERIES_SEARCHED]):
        if len(side) > 1:
            shares = np.cumsum(filled[np.ix_(is_positive, side)], axis=1) / target[is_positive, None]
            yield side[: np.abs(np.median(shares, axis=0) - 1).argmin() + 1], math.log2(count) + 2
    if count <= MAX_SERIES_SEARCHED and len(parts := select_parts_by_nnls(target, filled, leaves, 1, FITTING_SHARE)):
        yield parts, math.log2(count * math.comb(count - 1, len(parts)))


def _weigh_evidence(target: FloatArray, parts: FloatArray) -> float:
    """Return the log2 of the odds against a site of its own following the sum of these parts so closely."""
    is_compared = (target > 0) & ((parts > 0).sum(axis=1) > 1)
    if is_compared.sum() < max(MIN_DATES, (target > 0).sum() / 2):
        return 0
    target, parts = target[is_compared], parts[is_compared]
    sums = parts.sum(axis=1)
    differences = target / sums - 1
    if abs(typical := np.median(differences)) > MAX_DIFFERENCE:
        return 0
    # Dates that repeat the same figures are one piece of evidence.
    _, distinct = np.unique(parts, axis=0, return_index=True)
    shares = parts / sums[:, None]
    scatter = np.linalg.norm(np.median(np.abs(shares - np.median(shares, axis=0)), axis=0))
    rounding = 0.5 / sums if (target == target.round()).all() else 1e-6
    errors = np.sort((np.abs(differences - typical) + rounding)[distinct])
    best = 0.0
    for fitting in {math.ceil(share * len(errors)) for share in (FITTING_SHARE, 0.7, 0.85, 1)}:
        chance = _DENSITY * errors[fitting - 1] / max(scatter, 1e-12)
        if chance <= MAX_CHANCE:
            size_bits = -math.log2(abs(typical) + errors[fitting - 1])
            best = max(best, size_bits - (fitting - 1) * math.log2(chance) - math.log2(math.comb(len(errors), fitting)))
    return best
