"""Leave out the series and rows that are totals of others, since they would count each parcel twice."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.languages import country_names
from parcelcast.ingest.checks.possible_totals import (
    ask_about_totals,
    check_identical_series,
    find_double_counts,
    find_possible_totals,
    judge_uncertain_sums,
    warn_of_possible_total,
)
from parcelcast.ingest.checks.repeats import has_repeats
from parcelcast.ingest.checks.sums import MIN_AGREEMENT, describe_sum, find_sums, pivot_to_matrix
from parcelcast.ingest.options import Known, Options

# A series that matches the sum of all the others is taken for their total only if it has this many distinct values.
MIN_DISTINCT_VALUES = 7
# The relative differences within which a series equals that sum, and nearly equals it.
EQUAL_TOLERANCE = 0.001
NEAR_TOLERANCE = 0.02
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
    names, values = pivot_to_matrix(days, "site", ["date"], value_column)
    nations = [site for site in names if _names_a_nation(site, known.country) and site not in known.sites]
    is_named = [
        site in nations or bool(re.search(f"{vocabulary.SUGGESTS_TOTAL}|^{UNNAMED_SITE}", site)) for site in names
    ]
    sums = [
        match for match in find_sums(values, np.array(is_named, dtype=bool)) if names[match.total] not in options.keep
    ]
    certain = [match for match in sums if match.is_certain]
    computed_totals = {
        names[match.total]: describe_sum(match, names) for match in certain if names[match.total] not in known.sites
    }
    remaining_days = days.filter(~pl.col("site").is_in(list(computed_totals)))
    grand_totals, near_totals = _find_grand_totals(remaining_days, value_column, is_wide, nations)
    computed_totals |= {site: "the total of the rest" for site in grand_totals if site not in options.keep}

    # Ask about what is left in doubt.
    undecided = [match for match in sums if names[match.total] not in computed_totals]
    is_left = np.array([name not in computed_totals for name in names], dtype=bool)
    left = [name for name in names if name not in computed_totals]
    suspects = judge_uncertain_sums(file_name, sums, names, computed_totals, known.sites)
    doubts = dict.fromkeys(near_totals, "nearly the sum of all other sites")
    settled = {*options.keep, *known.sites}
    if not settled.issuperset(left):
        doubts |= find_possible_totals(left, values[:, is_left])
        weak_sums = {names[match.total]: describe_sum(match, names) for match in undecided}
        doubts |= _compare_with_grand_total(details, left, [*named_totals, *computed_totals], weak_sums, value_column)
    for site in known.sites.intersection(near_totals).difference(options.keep):
        warn_of_possible_total(file_name, site, doubts[site])
    doubts = {site: why for site, why in doubts.items() if site not in settled and not site.startswith(UNNAMED_SITE)}
    ask_about_totals(file_name, doubts | suspects)
    if not all(match.is_named for match in certain):
        check_identical_series(file_name, certain, names, values, settled)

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
        names, values = pivot_to_matrix(
            details.group_by("part", "site", "date", maintain_order=True).agg(pl.col(value_column).sum()),
            "part",
            ["site", "date"],
            value_column,
        )
        is_named = np.array([bool(re.search(vocabulary.SUGGESTS_TOTAL, name)) for name in names])
        for match in find_sums(values, is_named):
            if match.is_certain and names[match.total] not in options.keep:
                reasons[f"the rows of {names[match.total]!r}"] = describe_sum(match, names)
                details = details.filter(pl.col("part") != names[match.total])
    return details.drop("part"), reasons


def _names_a_nation(site: str, country: str | None) -> bool:
    return bool(re.search(vocabulary.NATIONWIDE, site)) or site.casefold() in country_names(country)


def _find_grand_totals(
    days: pl.DataFrame, value_column: str, is_wide: bool, nations: list[str]
) -> tuple[list[str], list[str]]:
    """Find the series that are the total of all the others, and those that nearly are.

    One that is named as a total may exceed their sum, because it may also cover sites that the file does not list.
    """
    if days["site"].n_unique() < 2:
        return [], []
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
    near = sites.filter(is_evident & pl.col("is_near") & ~pl.col("is_sum") & ~is_named)["site"]
    return totals.to_list(), near.to_list()


def _compare_with_grand_total(
    rows: pl.DataFrame, sites: list[str], totals: list[str], sums: dict[str, str], value_column: str
) -> dict[str, str]:
    """Return the sites that the largest of the file's totals shows to be counted twice."""
    if not totals or not sites:
        return {}
    days = rows.group_by("site", "date", maintain_order=True).agg(pl.col(value_column).sum())
    names, values = pivot_to_matrix(days, "site", ["date"], value_column)
    series = dict(zip(names, np.nan_to_num(values).T, strict=True))
    largest = max(totals, key=lambda name: series[name].sum())
    if not re.search(vocabulary.TOTAL, largest) or re.search("(?i)sub|zwischen|소|小", largest):
        return {}
    return find_double_counts(sites, np.column_stack([series[site] for site in sites]), series[largest], sums)
