"""Find the series that are sums of others, and weigh how unlikely each is to be a coincidence."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Figures = NDArray[np.float64]
Members = NDArray[np.intp]

MIN_AGREEMENT = 0.9  # of the dates: a few may have a typing slip
MAX_ROUNDING = 0.02  # of a total, however coarsely its parts were rounded
PROBES = 3
MAX_SEARCHED = 300  # series, for sums whose parts do not stand together
# Evidence is in bits: the log of the odds against a match by chance, less the log of the number of sums tried.
PLAUSIBLE, CERTAIN, NAME_BITS = 8, 14, 20


@dataclass(frozen=True)
class Sum:
    total: int
    parts: frozenset[int]
    evidence: float
    is_one_equation: bool
    """Whether the parts keep their proportions, so that 100 + 200 = 300 is all that the dates show."""
    is_named: bool = False

    @property
    def is_certain(self) -> bool:
        return self.evidence >= CERTAIN and (self.is_named or not self.is_one_equation)


def find_sums(values: Figures, is_named: NDArray[np.bool_]) -> list[Sum]:
    """`values` has a row for each date and a column for each series, in the file's order, and NaN where unknown.

    `is_named` marks the series whose names suggest a total. Smaller ones come first, so a sum's parts are no sums.
    """
    filled = np.nan_to_num(values)
    unit = next((unit for unit in (1, 0.1, 0.01) if np.allclose(filled / unit, np.round(filled / unit), 0, 1e-6)), 1e-3)
    is_leaf = np.asarray(filled.any(axis=0))
    whole, sums = filled.sum(axis=1), []
    for total in np.argsort(filled.sum(axis=0), kind="stable"):
        if not is_leaf[total]:
            continue
        is_leaf[total] = False
        best = None
        for parts, tried in _proposals(values[:, total], filled, total, is_leaf, whole - filled[:, total], unit):
            bits = NAME_BITS * is_named[total] - tried
            found = (
                _judge(values[:, total], filled, total, parts, unit, bits)
                if len(parts) > 1 or is_named[total]
                else None
            )
            if found and (best is None or found.evidence > best.evidence):
                best = found
            if best and best.evidence >= CERTAIN:
                break
        if best and best.evidence > 0:
            sums.append(replace(best, is_named=bool(is_named[total])))
        is_leaf[total] = best is None or best.evidence < PLAUSIBLE or (best.is_one_equation and not is_named[total])
        whole -= filled[:, total] * ~is_leaf[total]
    return sums


def _proposals(
    own: Figures, filled: Figures, total: int, is_leaf: NDArray[np.bool_], rest: Figures, unit: float
) -> Iterator[tuple[Members, float]]:
    """Yield sets of parts, each with the log of how many like it could have been tried."""
    leaves, count = np.flatnonzero(is_leaf), filled.shape[1]
    probes = np.argsort(-filled[:, total], kind="stable")[:PROBES]
    probes = probes[filled[probes, total] > 0]
    if (np.abs(rest[probes] - own[probes]) <= _tolerance(own[probes], len(leaves), unit)).any():
        yield leaves, math.log2(count)
    for side in (leaves[leaves > total], leaves[leaves < total][::-1]):
        running = np.cumsum(filled[np.ix_(probes, side)], axis=1)
        is_near = np.abs(running - own[probes, None]) <= _tolerance(own[probes, None], np.arange(len(side)) + 1, unit)
        for last in np.flatnonzero(is_near.sum(axis=0) > len(probes) / 2)[:PROBES]:
            yield side[: last + 1], math.log2(count) + 2 * math.log2(last + 2)
    if count <= MAX_SEARCHED and len(parts := _any_subset(own, filled, leaves, unit)):
        yield parts, math.log2(count * math.comb(count - 1, len(parts)))


def _any_subset(own: Figures, filled: Figures, leaves: Members, unit: float) -> Members:
    """Fit the series by those that are never larger, and see if each weight is about 0 or 1."""
    is_known = ~np.isnan(own)
    target, others = own[is_known], filled[np.ix_(is_known, leaves)]
    fits = ((others <= target[:, None] + unit).mean(axis=0) >= MIN_AGREEMENT) & others.any(axis=0)
    if not fits.any() or len(target) < PROBES:
        return leaves[:0]
    from scipy.optimize import nnls  # slow to import, and a night's few rows never come this far

    try:
        weights, _ = nnls(others[:, fits], target)
    except RuntimeError:  # it did not converge
        return leaves[:0]
    return np.asarray(leaves[fits][weights > 0.5])


def _tolerance(total: Figures, parts: int | Members, unit: float) -> Figures:
    return np.asarray(np.minimum(unit * (parts + 1) / 2, MAX_ROUNDING * total) + 1e-9 * total)


def _judge(own: Figures, filled: Figures, total: int, members: Members, unit: float, bits: float) -> Sum | None:
    parts = filled[:, members]
    is_judged = ~np.isnan(own) & ((own > 0) | parts.any(axis=1))
    if is_judged.sum() < parts.any(axis=1).sum() / 2:
        return None
    own, parts = own[is_judged], parts[is_judged]
    errors = np.abs(parts.sum(axis=1) - own)
    agrees = errors <= _tolerance(own, len(members), unit)
    if not agrees.any() or agrees.mean() < MIN_AGREEMENT:
        return None
    # A date tells only if it differs from the others, and several parts add to it.
    telling = np.unique(parts[agrees & ((parts > 0).sum(axis=1) >= min(2, len(members)))], axis=0)
    if not len(telling):
        return None
    sizes = telling.sum(axis=1)
    is_one_equation = bool((np.abs(telling - np.outer(sizes, telling.sum(axis=0) / sizes.sum())) <= unit).all())
    # Counts vary by at least their square root, and a normal curve is 2.5 standard deviations wide at its height.
    odds = np.log2(np.maximum(2.5 * np.sqrt(sizes / unit) / (2 * errors[agrees].max() / unit + 1), 1))
    evidence = bits + float(odds.max() if is_one_equation else odds.sum())
    return Sum(int(total), frozenset(members[parts.any(axis=0)].tolist()), evidence, is_one_equation)
