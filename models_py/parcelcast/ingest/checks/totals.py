"""Leave out the series and rows that are totals of others, since they would count each parcel twice."""

import logging
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from parcelcast.errors import listing
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.languages import country_names
from parcelcast.ingest.checks.repeats import has_repeats
from parcelcast.ingest.checks.sums import CERTAIN_BITS, MIN_AGREEMENT, PLAUSIBLE_BITS, FloatArray, Sum, find_sums
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import ask_to_choose, format_flag

logger = logging.getLogger(__name__)

# A series that matches the sum of all the others is taken for their total only if it has this many distinct values.
MIN_DISTINCT_VALUES = 7
# The relative differences within which a series equals that sum, and nearly equals it.
EQUAL_TOLERANCE = 0.001
NEAR_TOLERANCE = 0.02
MAX_DATES_SAMPLED = 400
MAX_LABELS = 50
# Rows without a site get this name, followed by their other cells. They are refused unless they prove to be totals.
UNNAMED_SITE = "rows with no site"


@dataclass(frozen=True)
class Totals:
    """The rows that remain once totals are removed, and what was removed."""

    kept: pl.DataFrame
    reasons: dict[str, str]
    """Why each series or set of rows was left out."""
    sums: list[str]
    """The totals that only arithmetic revealed. They are remembered, since a later one-day file could not."""


def remove_totals(rows: pl.DataFrame, value_column: str, is_wide: bool, options: Options, known: Known) -> Totals:
    """Remove totals, recognised by their names, by earlier files with the same header, or by arithmetic.

    If the arithmetic is suggestive but not conclusive, the user is warned or asked.
    """
    file_name = rows["file"][0]
    details, reasons = _drop_total_rows(rows, value_column, options) if has_repeats(rows) else (rows, {})
    sites = [site for site in details["site"].unique(maintain_order=True) if site not in options.keep]
    named_totals = {site: "named as a total" for site in sites if re.search(vocabulary.TOTAL_OR_SUBTOTAL, site)}
    remembered_totals = set(options.remembered.get("totals", ())) - known.sites
    named_totals |= {site: "a total in an earlier file with this header" for site in sites if site in remembered_totals}
    days = (
        details.filter(~pl.col("site").is_in(list(named_totals)))
        .group_by("site", "date", maintain_order=True)
        .agg(pl.col(value_column).sum())
    )

    # Test the remaining sites by arithmetic.
    names, values = _pivot_to_matrix(days, "site", ["date"], value_column)
    nations = [site for site in names if _names_a_nation(site, known.country) and site not in known.sites]
    is_named = [
        site in nations or bool(re.search(f"{vocabulary.SUGGESTS_TOTAL}|^{UNNAMED_SITE}", site)) for site in names
    ]
    sums = [
        match for match in find_sums(values, np.array(is_named, dtype=bool)) if names[match.total] not in options.keep
    ]
    certain = [match for match in sums if match.is_certain]
    computed_totals = {
        names[match.total]: _describe_sum(match, names) for match in certain if names[match.total] not in known.sites
    }
    remaining_days = days.filter(~pl.col("site").is_in(list(computed_totals)))
    grand_totals = _find_grand_totals(remaining_days, value_column, is_wide, nations, file_name)
    computed_totals |= {site: "the total of the rest" for site in grand_totals if site not in options.keep}
    undecided = [match for match in sums if names[match.total] not in computed_totals]
    _check_uncertain_sums(file_name, undecided, names, known)
    if not all(match.is_named for match in certain):
        _check_identical_series(file_name, certain, names, values, {*options.keep, *known.sites})

    kept = details.filter(~pl.col("site").is_in([*named_totals, *computed_totals]))
    if kept.is_empty():
        return Totals(details, reasons, [])
    for site, reason in (named_totals | computed_totals).items():
        reasons[site if site.startswith(UNNAMED_SITE) else repr(site)] = reason
    return Totals(kept, reasons, sorted(remembered_totals | set(computed_totals)))


def _drop_total_rows(rows: pl.DataFrame, value_column: str, options: Options) -> tuple[pl.DataFrame, dict[str, str]]:
    """Among a site's rows for one date, drop those that are labelled as a total or are the sum of the rest."""
    details = rows.filter(~pl.col("label").list.eval(pl.element().str.contains(vocabulary.TOTAL)).list.any())
    if details.is_empty():
        return rows, {}
    reasons = {f"{rows.height - details.height:,} rows": "marked as totals"} if details.height < rows.height else {}
    details = details.with_columns(part=pl.col("label").list.join(" "))
    if 2 < details["part"].n_unique() <= MAX_LABELS:
        names, values = _pivot_to_matrix(
            details.group_by("part", "site", "date", maintain_order=True).agg(pl.col(value_column).sum()),
            "part",
            ["site", "date"],
            value_column,
        )
        is_named = np.array([bool(re.search(vocabulary.SUGGESTS_TOTAL, name)) for name in names])
        for match in find_sums(values, is_named):
            if match.is_certain and names[match.total] not in options.keep:
                reasons[f"the rows of {names[match.total]!r}"] = _describe_sum(match, names)
                details = details.filter(pl.col("part") != names[match.total])
    return details.drop("part"), reasons


def _pivot_to_matrix(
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


def _names_a_nation(site: str, country: str | None) -> bool:
    return bool(re.search(vocabulary.NATIONWIDE, site)) or site.casefold() in country_names(country)


def _describe_sum(match: Sum, names: Sequence[str]) -> str:
    return f"the sum of {listing(repr(names[part]) for part in sorted(match.parts))}"


def _find_grand_totals(
    days: pl.DataFrame, value_column: str, is_wide: bool, nations: list[str], file_name: str
) -> list[str]:
    """Find the series that are the total of all the others.

    One that is named as a total may exceed their sum, because it may also cover sites that the file does not list.
    """
    if days["site"].n_unique() < 2:
        return []
    volume, sum_of_others = pl.col(value_column), pl.col(value_column).sum().over("date") - pl.col(value_column)
    compared = days.with_columns(
        is_sum=(volume - sum_of_others).abs() <= EQUAL_TOLERANCE * volume,
        is_near=(volume - sum_of_others).abs() <= NEAR_TOLERANCE * volume,
        holds_sum=volume >= (1 - EQUAL_TOLERANCE) * sum_of_others,
        parts=(volume > 0).sum().over("date") - 1,
    )
    sites = (
        compared.filter(volume > 0)
        .group_by("site", maintain_order=True)
        .agg(
            pl.col("is_sum", "is_near", "holds_sum").mean() >= MIN_AGREEMENT,
            parts=pl.col("parts").max(),
            levels=volume.n_unique(),
        )
    )
    is_a_nation = pl.col("site").is_in(nations) & (pl.col("parts") > 1)
    is_named = (pl.col("site").str.contains(vocabulary.MENTIONS_TOTAL) | is_a_nation) & pl.col("holds_sum")
    is_evident = (pl.col("parts") > 1) & (pl.col("levels") >= MIN_DISTINCT_VALUES)
    totals = sites.filter(is_named | (is_evident & pl.col("is_sum") & is_wide))["site"]
    for site in sites.filter(is_evident & pl.col("is_near") & ~pl.col("is_sum") & ~is_named)["site"]:
        _warn_possible_total(file_name, site, "nearly the sum of all other sites")
    return totals.to_list()


def _warn_possible_total(file_name: str, site: str, what: str) -> None:
    advice = format_flag("ignore", site)
    logger.warning(
        "%s: %r is %s, but is loaded as a site. If it is a total, undo and pass %s.", file_name, site, what, advice
    )


def _check_uncertain_sums(file_name: str, sums: Sequence[Sum], names: Sequence[str], known: Known) -> None:
    """Ask about new series that are probably sums, and warn about those with weaker evidence or already stored."""
    uncertain_sums = []
    for match in sums:
        site = names[match.total]
        if match.evidence >= PLAUSIBLE_BITS and not match.has_fixed_proportions and site not in known.sites:
            uncertain_sums.append(match)
        elif match.evidence >= (CERTAIN_BITS if site in known.sites else PLAUSIBLE_BITS / 2) and len(match.parts) > 1:
            _warn_possible_total(file_name, site, _describe_sum(match, names))
    if sites := [names[match.total] for match in uncertain_sums]:
        ambiguity = (
            f"{file_name}: {sites[0]!r} is {_describe_sum(uncertain_sums[0], names)}, but on too few dates to be sure"
        )
        ask_to_choose(
            ambiguity,
            {
                format_flag("ignore", *sites): "to leave totals out",
                format_flag("keep", *sites): "if it is a coincidence",
            },
        )


def _check_identical_series(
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
