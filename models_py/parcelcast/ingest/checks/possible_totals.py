"""Ask about the series that may be totals, when neither their names nor the arithmetic can prove it."""

import logging
import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.checks.near_sums import find_near_sums
from parcelcast.ingest.checks.sums import CERTAIN_BITS, MIN_AGREEMENT, PLAUSIBLE_BITS, FloatArray, Sum, describe_sum
from parcelcast.ingest.refusals import ask_to_choose, format_flag

logger = logging.getLogger(__name__)

MAX_SUSPECTS_SHOWN = 4
# A series with a vaguer name than "total" is suspect if it is at least this share of all the others together.
MIN_GRAND_TOTAL_SHARE = 0.8


def ask_about_totals(file_name: str, suspects: Mapping[str, str]) -> None:
    """Refuse the load if there are any suspects. Each comes with words that follow "is" and say why."""
    if suspects:
        evidence = "; ".join(f"{site!r} is {why}" for site, why in list(suspects.items())[:MAX_SUSPECTS_SHOWN])
        choices = {
            format_flag("ignore", *suspects): "to leave totals out",
            format_flag("keep", *suspects): "if they are sites",
        }
        ask_to_choose(f"{file_name} may count some parcels twice. {evidence}", choices)


def warn_of_possible_total(file_name: str, site: str, what: str) -> None:
    """Warn of a series that is loaded although it may be a total."""
    advice = format_flag("ignore", site)
    logger.warning(
        "%s: %r is %s, but is loaded as a site. If it is a total, undo and pass %s.", file_name, site, what, advice
    )


def judge_uncertain_sums(
    file_name: str, sums: Sequence[Sum], names: Sequence[str], left_out: Collection[str], known_sites: Collection[str]
) -> dict[str, str]:
    """Return the new series that are probably sums, and warn of those with weaker evidence or already stored.

    Subtotals seldom come alone. Faint evidence will do for a sum of sites that no other subtotal covers, if there is a
    plausible one, or if the sums together account for the whole table.
    """
    subtotals = [match for match in sums if 1 < len(match.parts) < len(names) - len(sums)]
    covered = [index for match in subtotals for index in match.parts]
    is_partition = len(covered) == len(set(covered)) and len({*covered, *(each.total for each in sums)}) == len(names)
    suspects = {}
    for match in (match for match in sums if names[match.total] not in left_out):
        site, others = names[match.total], [other for other in subtotals if other is not match]
        strong = [other for other in others if other.is_certain or _is_plausible(other)]
        is_supported = (strong or (others and is_partition)) and all(match.parts.isdisjoint(o.parts) for o in strong)
        if site not in known_sites and (_is_plausible(match) or (is_supported and len(match.parts) > 1)):
            suspects[site] = f"{describe_sum(match, names)}, but on too few dates to be sure"
        elif match.evidence >= (CERTAIN_BITS if site in known_sites else PLAUSIBLE_BITS / 2) and len(match.parts) > 1:
            warn_of_possible_total(file_name, site, describe_sum(match, names))
    return suspects


def _is_plausible(match: Sum) -> bool:
    return match.evidence >= PLAUSIBLE_BITS and not match.has_fixed_proportions


def find_possible_totals(names: Sequence[str], values: FloatArray) -> dict[str, str]:
    """Return the series that are nearly sums of others, or are named like totals and are large enough to be."""
    suspects = {names[match.total]: f"nearly {describe_sum(match, names)}" for match in find_near_sums(values)}
    filled = np.nan_to_num(values)
    is_plain = np.array([not re.search(vocabulary.SUGGESTS_TOTAL, name) for name in names], dtype=bool)
    plain = filled[:, is_plain]
    for index in np.flatnonzero(~is_plain).tolist():
        name, series = names[index], filled[:, index]
        could_hold_a_site = ((plain <= series[:, None]).mean(axis=0) >= MIN_AGREEMENT).any()
        could_hold_all = plain.shape[1] > 1 and series.sum() >= MIN_GRAND_TOTAL_SHARE * plain.sum()
        if (could_hold_a_site and re.search(vocabulary.HAS_WORD_FOR_TOTAL, name)) or (
            could_hold_all and re.search(vocabulary.WHOLE, name)
        ):
            suspects.setdefault(name, "named like a total")
    return suspects


def find_double_counts(
    names: Sequence[str], values: FloatArray, grand_total: FloatArray, sums: Mapping[str, str]
) -> dict[str, str]:
    """Return the series by which the sites together exceed the file's own grand total.

    `sums` are the series that equal sums of others, however weak the evidence.
    """
    filled = np.nan_to_num(values)
    excess = filled.sum(axis=1) - grand_total
    if not (excess > 0).mean() >= MIN_AGREEMENT:
        return {}
    by_name = dict(zip(names, filled.T, strict=True))
    found = [name for name in sums if name in by_name]
    if found and np.allclose(sum(by_name[name] for name in found), excess):
        return {name: sums[name] for name in found}
    copies = [name for name, series in by_name.items() if np.allclose(series, excess)]
    return dict.fromkeys(copies[:1], "just what the sites exceed the file's total by")


def check_identical_series(
    file_name: str,
    sums: Sequence[Sum],
    names: Sequence[str],
    values: FloatArray,
    settled: Collection[str],
) -> None:
    """Ask about two identical series in a table that also lists regional totals.

    Identical sites are normally both kept, but here one of the two may be a region that has a single site.
    """
    totals, parts = {match.total for match in sums}, {part for match in sums for part in match.parts}
    first_by_values: dict[bytes, int] = {}
    for index in (index for index in range(len(names)) if index not in totals and len(np.unique(values[:, index])) > 2):
        first = first_by_values.setdefault(values[:, index].tobytes(), index)
        pair = names[first], names[index]
        if first != index and not {first, index} <= parts and not any(site in settled for site in pair):
            choices = {format_flag("ignore", site): f"if {site} is a region of one site" for site in pair}
            ambiguity = f"{file_name} lists totals among its sites, and {pair[0]!r} always equals {pair[1]!r}"
            ask_to_choose(ambiguity, choices | {format_flag("keep", *pair): "if both are sites"})
