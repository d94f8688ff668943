"""Sites' names: one spelling for each site, and no totals among them."""

import logging
import re
import unicodedata
from collections.abc import Collection, Iterable

import polars as pl

from parcelcast.errors import listing, suggestion
from parcelcast.ingest import limits, vocabulary
from parcelcast.ingest.columns import is_numeric, only
from parcelcast.ingest.refusals import quoted, refuse
from parcelcast.ingest.tables import Table

logger = logging.getLogger(__name__)

MIN_DAYS_ALIKE = 7  # before a site with an ordinary name is taken for the sum of the others


def tidy_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def with_one_spelling(rows: pl.DataFrame, known: Collection[str]) -> pl.DataFrame:
    """Names that differ in spaces or Unicode form take the spelling seen first. Other near misses are pointed out."""
    refuse(rows.filter(pl.col("site").is_null()), pl.lit("no site"), "Some rows have no site. Fill it in on every row")
    is_garbage = (pl.col("site").str.len_chars() > limits.MAX_NAME) | pl.col("site").str.contains(
        "[\x01-\x08\x0e-\x1f\ufffd]"
    )
    firsts = rows.unique("site", keep="first", maintain_order=True)
    limits.check(rows["file"][0], firsts.height, limits.MAX_SITES, "sites")
    refuse(
        firsts.filter(is_garbage), quoted("site"), "These are not sites' names. Check --site, --encoding and the quotes"
    )
    names = spelt_like(firsts["site"], known)

    look_alikes: dict[str, str] = {}
    twins = [(look_alikes.setdefault(_looks(name), name), name) for name in dict.fromkeys([*known, *names.values()])]
    if pairs := [f"{first!r} and {name!r}" for first, name in twins if first != name and name not in known]:
        logger.warning("These count as different sites, though they look alike: %s.", listing(pairs))
    return rows.with_columns(pl.col("site").replace_strict(names))


def spelt_like(names: Iterable[str], known: Collection[str]) -> dict[str, str]:
    spellings = {_form(name): name for name in known}
    return {name: spellings.setdefault(_form(name), tidy_name(name)) for name in names}


def site_column(table: Table, flag: str | None, known: Collection[str]) -> str | None:
    """For a file about sites that are already loaded: the flag tells, then the header, then the names under it."""
    named = table.named(flag) or table.with_role("site")
    if len(named) == 1:
        return named[0]
    columns = named or [
        c for c in table.headers if not vocabulary.role(table.headers[c]) and not is_numeric(table.body[c])
    ]
    familiar = [column for column in columns if table.body[column].is_in(list(known)).sum() > table.body.height / 2]
    return only(table, "site", familiar or named) if familiar or named else None


def refuse_unknown(
    rows: pl.DataFrame, known: Collection[str], cure: str = "Correct the names, or load their volumes first"
) -> None:
    """What is said of a misspelt site would silently apply to none."""
    unknown = rows.filter(~pl.col("site").is_in(list(known))).unique("site", keep="first", maintain_order=True)
    if unknown.height:
        hint = suggestion(unknown["site"][0], known)
        refuse(unknown, pl.col("site"), f"No volumes are loaded for these sites.{hint} {cure}")


def _form(name: str) -> str:
    return tidy_name(unicodedata.normalize("NFKC", name))


def _looks(name: str) -> str:
    return _form(name).casefold().replace(" ", "").lstrip("0")


def without_totals(rows: pl.DataFrame, value: str, is_wide: bool) -> pl.DataFrame:
    """Leave out the rows and columns that add up others, which would count each parcel twice."""
    is_total_row = pl.col("label").list.eval(pl.element().str.contains(vocabulary.TOTAL)).list.any()
    details = rows.filter(~is_total_row)
    if details.is_empty() or not rows.select(pl.struct("site", "date").is_duplicated().any()).item():
        details = rows
    totals = _total_sites(details, value, is_wide)
    kept = details.filter(~pl.col("site").is_in(totals))
    if kept.is_empty():
        return details
    if kept.height < rows.height:
        what = listing(map(repr, totals)) if totals else "the rows marked as totals"
        logger.warning(
            "%s: left out %s, as totals of the rest (%d values). To load them, pass --keep-totals.",
            *(rows["file"][0], what, rows.height - kept.height),
        )
    return kept


def _total_sites(rows: pl.DataFrame, value: str, is_wide: bool) -> list[str]:
    names = rows["site"].unique(maintain_order=True).to_list()
    totals = [name for name in names if re.search(vocabulary.TOTAL_OR_SUBTOTAL, name)]
    if len(names) - len(totals) < 2:
        return totals
    days = rows.filter(~pl.col("site").is_in(totals)).group_by("site", "date").agg(pl.col(value).sum())
    own, others = pl.col(value), pl.col(value).sum().over("date") - pl.col(value)
    judged = days.with_columns(
        is_sum=(own - others).abs() <= 0.001 * own,
        holds_sum=own >= 0.999 * others,
        parts=(own > 0).sum().over("date") - 1,
    )
    sums = (
        judged.filter(own > 0)
        .group_by("site")
        .agg(pl.col("is_sum", "holds_sum").mean() >= 0.9, parts=pl.col("parts").max(), levels=own.n_unique())
    )
    is_named = pl.col("site").str.contains(vocabulary.MENTIONS_TOTAL)
    is_evident = (pl.col("parts") > 1) & (pl.col("levels") >= MIN_DAYS_ALIKE) & is_wide
    return totals + sums.filter((is_named & pl.col("holds_sum")) | (is_evident & pl.col("is_sum")))["site"].to_list()
