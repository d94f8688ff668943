"""Leave out the sites and rows that add up others, which would count each parcel twice."""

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
from parcelcast.ingest.checks.sums import CERTAIN, PLAUSIBLE, Figures, Sum, find_sums
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.refusals import ask, flag

logger = logging.getLogger(__name__)

MIN_DAYS_ALIKE = 7  # before a column that is about the sum of all others is taken for their total
NEARLY = 0.02
DATES_JUDGED = 400
MAX_LABELS = 50
UNNAMED = "rows with no site"  # followed by their other cells. They must turn out to be totals


@dataclass(frozen=True)
class Totals:
    kept: pl.DataFrame
    reasons: dict[str, str]
    """Why each thing was left out."""
    sums: list[str]
    """The sites that only arithmetic showed. A later file of one day could not, so they are remembered."""


def without_totals(rows: pl.DataFrame, value: str, is_wide: bool, options: Options, known: Known) -> Totals:
    name = rows["file"][0]
    details, reasons = _without_total_rows(rows, value, options) if has_repeats(rows) else (rows, {})
    sites = [site for site in details["site"].unique(maintain_order=True) if site not in options.keep]
    found = {site: "named as a total" for site in sites if re.search(vocabulary.TOTAL_OR_SUBTOTAL, site)}
    earlier = set(options.remembered.get("totals", ())) - known.sites
    found |= {site: "a total in an earlier file with this header" for site in sites if site in earlier}
    days = (
        details.filter(~pl.col("site").is_in(list(found)))
        .group_by("site", "date", maintain_order=True)
        .agg(pl.col(value).sum())
    )

    names, values = _matrix(days, "site", ["date"], value)
    nations = [site for site in names if _names_a_nation(site, known.country) and site not in known.sites]
    is_named = [site in nations or bool(re.search(f"{vocabulary.SUGGESTS_TOTAL}|^{UNNAMED}", site)) for site in names]
    sums = [each for each in find_sums(values, np.array(is_named, dtype=bool)) if names[each.total] not in options.keep]
    certain = [each for each in sums if each.is_certain]
    added = {names[each.total]: _as_a_sum(each, names) for each in certain if names[each.total] not in known.sites}
    grand = _grand_totals(days.filter(~pl.col("site").is_in(list(added))), value, is_wide, nations, name)
    added |= {site: "the total of the rest" for site in grand if site not in options.keep}
    _check_doubtful(name, [each for each in sums if names[each.total] not in added], names, known)
    if not all(each.is_named for each in certain):
        _check_twins(name, certain, names, values, {*options.keep, *known.sites})

    kept = details.filter(~pl.col("site").is_in([*found, *added]))
    if kept.is_empty():
        return Totals(details, reasons, [])
    return Totals(
        kept,
        reasons | {site if site.startswith(UNNAMED) else repr(site): why for site, why in (found | added).items()},
        sorted(earlier | set(added)),
    )


def _without_total_rows(rows: pl.DataFrame, value: str, options: Options) -> tuple[pl.DataFrame, dict[str, str]]:
    """Among a site's rows for one date, those whose unused cells mark a total, or that add up the rest."""
    details = rows.filter(~pl.col("label").list.eval(pl.element().str.contains(vocabulary.TOTAL)).list.any())
    if details.is_empty():
        return rows, {}
    reasons = {f"{rows.height - details.height:,} rows": "marked as totals"} if details.height < rows.height else {}
    details = details.with_columns(part=pl.col("label").list.join(" "))
    if 2 < details["part"].n_unique() <= MAX_LABELS:
        names, values = _matrix(
            details.group_by("part", "site", "date", maintain_order=True).agg(pl.col(value).sum()),
            "part",
            ["site", "date"],
            value,
        )
        is_named = np.array([bool(re.search(vocabulary.SUGGESTS_TOTAL, name)) for name in names])
        for each in find_sums(values, is_named):
            if each.is_certain and names[each.total] not in options.keep:
                reasons[f"the rows of {names[each.total]!r}"] = _as_a_sum(each, names)
                details = details.filter(pl.col("part") != names[each.total])
    return details.drop("part"), reasons


def _matrix(rows: pl.DataFrame, member: str, keys: list[str], value: str) -> tuple[list[str], Figures]:
    """A column for each member, and a row for each of a sample of the keys."""
    members = rows.select(member).unique(maintain_order=True).with_row_index("across")
    dates = rows.select(keys).unique(maintain_order=True)
    dates = dates.gather_every(dates.height // DATES_JUDGED + 1).with_row_index("down")
    cells = rows.join(dates, on=keys).join(members, on=member)
    values = np.full((dates.height, members.height), np.nan)
    values[cells["down"].to_numpy(), cells["across"].to_numpy()] = cells[value].to_numpy()
    return members[member].to_list(), values


def _names_a_nation(site: str, country: str | None) -> bool:
    return bool(re.search(vocabulary.NATIONWIDE, site)) or site.casefold() in country_names(country)


def _as_a_sum(found: Sum, names: Sequence[str]) -> str:
    return f"the sum of {listing(repr(names[part]) for part in sorted(found.parts))}"


def _grand_totals(days: pl.DataFrame, value: str, is_wide: bool, nations: list[str], name: str) -> list[str]:
    """A total may also cover sites that the file does not list."""
    if days["site"].n_unique() < 2:
        return []
    own, others = pl.col(value), pl.col(value).sum().over("date") - pl.col(value)
    judged = days.with_columns(
        is_sum=(own - others).abs() <= 0.001 * own,
        is_near=(own - others).abs() <= NEARLY * own,
        holds_sum=own >= 0.999 * others,
        parts=(own > 0).sum().over("date") - 1,
    )
    sites = (
        judged.filter(own > 0)
        .group_by("site", maintain_order=True)
        .agg(pl.col("is_sum", "is_near", "holds_sum").mean() >= 0.9, parts=pl.col("parts").max(), levels=own.n_unique())
    )
    is_a_nation = pl.col("site").is_in(nations) & (pl.col("parts") > 1)
    is_named = (pl.col("site").str.contains(vocabulary.MENTIONS_TOTAL) | is_a_nation) & pl.col("holds_sum")
    is_evident = (pl.col("parts") > 1) & (pl.col("levels") >= MIN_DAYS_ALIKE)
    totals = sites.filter(is_named | (is_evident & pl.col("is_sum") & is_wide))["site"]
    for site in sites.filter(is_evident & pl.col("is_near") & ~pl.col("is_sum") & ~is_named)["site"]:
        _warn(name, site, "nearly the sum of all other sites")
    return totals.to_list()


def _warn(name: str, site: str, what: str) -> None:
    cure = flag("ignore", site)
    logger.warning("%s: %r is %s, but is loaded as a site. If it is a total, undo and pass %s.", name, site, what, cure)


def _check_doubtful(name: str, sums: Sequence[Sum], names: Sequence[str], known: Known) -> None:
    open_sums = []
    for each in sums:
        site = names[each.total]
        if each.evidence >= PLAUSIBLE and not each.is_one_equation and site not in known.sites:
            open_sums.append(each)
        elif each.evidence >= (CERTAIN if site in known.sites else PLAUSIBLE / 2) and len(each.parts) > 1:
            _warn(name, site, _as_a_sum(each, names))
    if sites := [names[each.total] for each in open_sums]:
        doubt = f"{name}: {sites[0]!r} is {_as_a_sum(open_sums[0], names)}, but on too few dates to be sure"
        ask(doubt, {flag("ignore", *sites): "to leave totals out", flag("keep", *sites): "if it is a coincidence"})


def _check_twins(
    name: str,
    sums: Sequence[Sum],
    names: Sequence[str],
    values: Figures,
    settled: Collection[str],
) -> None:
    """Equal sites are both kept. But where regions stand among their sites, one of the two may be a region of one."""
    totals, parts = {each.total for each in sums}, {part for each in sums for part in each.parts}
    firsts: dict[bytes, int] = {}
    for index in (index for index in range(len(names)) if index not in totals and len(np.unique(values[:, index])) > 2):
        first = firsts.setdefault(values[:, index].tobytes(), index)
        pair = names[first], names[index]
        if first != index and not {first, index} <= parts and not any(site in settled for site in pair):
            readings = {flag("ignore", site): f"if {site} is a region of one site" for site in pair}
            doubt = f"{name} lists totals among its sites, and {pair[0]!r} always equals {pair[1]!r}"
            ask(doubt, readings | {flag("keep", *pair): "if both are sites"})
