"""Normalise site names, so that each site has one spelling."""

import logging
import unicodedata
from collections.abc import Collection, Iterable

import polars as pl

from parcelcast.errors import listing, suggestion
from parcelcast.ingest import limits
from parcelcast.ingest.cells.numbers import UNCALCULATED
from parcelcast.ingest.refusals import quoted, refuse_rows

logger = logging.getLogger(__name__)

# Control characters and the Unicode replacement character show that a file was misread.
GARBLED_CHARACTERS = "[\x01-\x08\x0e-\x1f\ufffd]"


def tidy_name(name: str) -> str:
    """Normalise a name's Unicode form and collapse its whitespace."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def unify_site_names(rows: pl.DataFrame, known_sites: Collection[str]) -> pl.DataFrame:
    """Give names that differ only in whitespace or Unicode form the spelling that was seen first.

    Names that look alike in other ways stay separate sites, with a warning. Missing or garbled names are refused.
    """
    refuse_missing_sites(rows.filter(pl.col("site").is_null()))
    site = pl.col("site")
    is_garbage = (site.str.len_chars() > limits.MAX_NAME_LENGTH) | site.str.contains(GARBLED_CHARACTERS)
    is_garbage |= site == UNCALCULATED
    first_rows = rows.unique("site", keep="first", maintain_order=True)
    limits.check(rows["file"][0], first_rows.height, limits.MAX_SITES, "sites")
    refuse_rows(
        first_rows.filter(is_garbage),
        quoted("site"),
        "These are not sites' names. Check --site, --encoding and the quotes",
    )
    names = canonical_spellings(first_rows["site"], known_sites)

    _warn_about_look_alikes(names.values(), known_sites)
    return rows.with_columns(site.replace_strict(names))


def refuse_missing_sites(rows: pl.DataFrame) -> None:
    """Refuse the load if there are any `rows`, which are rows that have no site."""
    refuse_rows(rows, pl.lit("no site"), "Some rows have no site. Fill it in on every row, in the file or with --query")


def canonical_spellings(names: Iterable[str], known_sites: Collection[str]) -> dict[str, str]:
    """Map each name to its known spelling, or else to the first spelling of it among `names`."""
    spellings = {_identity_key(name): name for name in known_sites}
    return {name: spellings.setdefault(_identity_key(name), tidy_name(name)) for name in names}


def match_known_names(names: Iterable[str], known_names: Collection[str]) -> dict[str, str]:
    """Map each name that somebody typed to the known one that it stands for, whatever its case, if only one fits."""
    by_key: dict[str, list[str]] = {}
    for name in known_names:
        by_key.setdefault(_identity_key(name).casefold(), []).append(name)
    spellings = canonical_spellings(names, known_names)
    return {
        text: matches[0] if len(matches := by_key.get(_identity_key(name).casefold(), [])) == 1 else name
        for text, name in spellings.items()
    }


def refuse_unknown_sites(
    rows: pl.DataFrame, known_sites: Collection[str], advice: str = "Correct the names, or load their volumes first"
) -> None:
    """Refuse rows about unknown sites, since data for a misspelt site would silently apply to none."""
    unknown = rows.filter(~pl.col("site").is_in(list(known_sites))).unique("site", keep="first", maintain_order=True)
    if unknown.height:
        hint = suggestion(unknown["site"][0], known_sites)
        refuse_rows(unknown, pl.col("site"), f"No volumes are loaded for these sites.{hint} {advice}")


def _warn_about_look_alikes(names: Iterable[str], known_sites: Collection[str]) -> None:
    """Warn about each new name that could be a variant spelling of another name."""
    first_by_key: dict[str, str] = {}
    pairs = []
    for name in dict.fromkeys([*known_sites, *names]):
        first = first_by_key.setdefault(look_alike_key(name), name)
        if first != name and name not in known_sites:
            pairs.append(f"{first!r} and {name!r}")
    if pairs:
        logger.warning("These count as different sites, though they look alike: %s.", listing(pairs))


def _identity_key(name: str) -> str:
    """Return the key under which two spellings are the same site."""
    return tidy_name(unicodedata.normalize("NFKC", name))


def look_alike_key(name: str) -> str:
    """Return a looser key, which also ignores case, spaces, leading zeros and closing punctuation."""
    return _identity_key(name).casefold().replace(" ", "").lstrip("0").rstrip(".,;:")
