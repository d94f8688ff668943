"""Sites' names: one spelling for each site."""

import logging
import unicodedata
from collections.abc import Collection, Iterable

import polars as pl

from parcelcast.errors import listing, suggestion
from parcelcast.ingest import limits
from parcelcast.ingest.refusals import quoted, refuse

logger = logging.getLogger(__name__)


def tidy_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def with_one_spelling(rows: pl.DataFrame, known: Collection[str]) -> pl.DataFrame:
    """Names that differ in spaces or Unicode form take the spelling seen first. Other near misses are pointed out."""
    refuse_unnamed(rows.filter(pl.col("site").is_null()))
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


def refuse_unnamed(rows: pl.DataFrame) -> None:
    refuse(rows, pl.lit("no site"), "Some rows have no site. Fill it in on every row, in the file or with --query")


def spelt_like(names: Iterable[str], known: Collection[str]) -> dict[str, str]:
    spellings = {_form(name): name for name in known}
    return {name: spellings.setdefault(_form(name), tidy_name(name)) for name in names}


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
    return _form(name).casefold().replace(" ", "").lstrip("0").rstrip(".,;:")
