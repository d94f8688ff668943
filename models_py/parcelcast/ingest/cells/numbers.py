"""Numbers as people write them. Whether a point or a comma is the decimal mark, the whole file decides."""

import logging
from collections.abc import Sequence
from contextlib import suppress

import polars as pl

from parcelcast.ingest import limits
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import flag, quoted, refuse

logger = logging.getLogger(__name__)

MISSING = r"(?i)^(?:[-\u2010-\u2015\u2212\uff0d]+|\.+|#?n/?a|n\.a\.|nan|null|none|\\N)$"
NUMBER = r"^[-+(\u2212]?[.,]?\d[\d\s.,'\u2019]*(?:[eE][-+]?\d+)?[-)]?$"
MARKS_OFFERED = 2
NEGATIVE = r"^(?:[-\u2212](.+)|\((.+)\)|(.+)-)$"


def _pattern(mark: str, separator: str) -> str:
    """Groups are of three digits or, as in India, of two before the last."""
    groups = "|".join(rf"[1-9]\d{{0,2}}(?:{each}\d{{3}})+" for each in (separator, "[ '\u2019]"))
    whole = rf"(?:\d+|{groups}|[1-9]\d?(?:{separator}\d\d)+{separator}\d{{3}})"
    return rf"^(?:{whole}(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?$"


PATTERNS = {"point": _pattern(r"\.", ","), "comma": _pattern(",", r"\.")}


def parse_numbers(
    rows: pl.DataFrame, columns: Sequence[str], options: Options, delimiter: str | None, country: str | None
) -> tuple[pl.DataFrame, str | None]:
    """Turn text `columns` into numbers, null where missing. Also return the decimal mark, if the file proves one.

    A mark that the user gave is binding, and one that is remembered breaks a tie.
    """
    texts = pl.concat(rows.select("file", "row", text=column).drop_nulls("text") for column in columns)
    distinct = texts.unique("text", keep="first", maintain_order=True).with_columns(
        plain=pl.col("text").str.normalize("NFKC").str.strip_prefix("+").str.replace(r"^-(0[.,]?0*)$", "$1")
    )
    plain = pl.col("plain")
    distinct = distinct.filter(~is_missing(pl.col("text"), options)).with_columns(
        plain.str.replace(NEGATIVE, "$1$2$3"), is_negative=plain.str.contains(NUMBER) & plain.str.contains(NEGATIVE)
    )
    distinct = distinct.with_columns(plain.str.contains(pattern).alias(mark) for mark, pattern in PATTERNS.items())
    given, remembered = options.decimal, options.remembered.get("decimal")
    unreadable = distinct.filter(~pl.any_horizontal(given or list(PATTERNS)))
    refuse(
        unreadable,
        quoted("text"),
        f"These are not numbers{f' with a decimal {given}' if given else ''}. Write them like 1234.5"
        + _missing_hint(unreadable["text"]),
    )
    possible = [mark for mark in PATTERNS if distinct[mark].all()]
    if not possible:
        proofs = distinct.filter(pl.col("point") != pl.col("comma")).unique("point", maintain_order=True, keep="first")
        refuse(proofs, quoted("text"), "The file mixes decimal points and decimal commas. Keep to one")
    proven = given or (possible[0] if len(possible) == 1 else remembered)
    mark = proven or _usual_mark(distinct, delimiter, country)

    digits = pl.col("plain").str.replace_all(r"[ '\u2019,]" if mark == "point" else r"[ '\u2019.]", "")
    distinct = distinct.with_columns(value=digits.str.replace(",", ".").cast(pl.Float64, strict=False))
    is_usable = (pl.col("value") <= limits.MAX_VOLUME).fill_null(False)
    refuse(distinct.filter(~is_usable), quoted("text"), "These are too large to be volumes. Correct them")
    distinct = distinct.with_columns(value=pl.when("is_negative").then(-pl.col("value")).otherwise("value"))
    values = pl.col(columns).replace_strict(distinct["text"], distinct["value"], default=None, return_dtype=pl.Float64)
    return rows.with_columns(values), proven


def is_missing(text: pl.Expr, options: Options) -> pl.Expr:
    """A mark such as -1 also covers -1.0."""
    marks = [mark.strip().lower() for mark in options.missing]
    return (
        text.str.contains(MISSING)
        | text.str.to_lowercase().str.replace(r"[.,]0{1,2}$", "").is_in(marks)
        | text.is_in(marks)
    )


def refuse_negatives(rows: pl.DataFrame, columns: Sequence[str]) -> None:
    figures = pl.concat(rows.select("file", "row", text=column).filter(pl.col("text") < 0) for column in columns)
    texts = figures.with_columns(pl.col("text").cast(pl.String).str.strip_suffix(".0"))
    cure = "Some numbers are negative. Correct them, or leave them empty"
    refuse(texts, quoted("text"), cure + _missing_hint(texts["text"]))


def _missing_hint(texts: pl.Series) -> str:
    marks = texts.unique(maintain_order=True)
    is_a_mark = len(marks) <= MARKS_OFFERED and (marks.str.len_chars() < 20).all()
    return f". If they mean that the figure is unknown, pass {flag('missing', *marks)}" if is_a_mark else ""


def _usual_mark(distinct: pl.DataFrame, delimiter: str | None, country: str | None) -> str:
    """For a file whose every point or comma is followed by three digits, as in 1,234."""
    marked = distinct.filter(pl.col("plain").str.contains("[.,]"))
    if marked.is_empty():
        return "point"
    has_points = marked["plain"].str.contains(".", literal=True).any()
    has_whole_numbers = distinct["plain"].str.contains(r"^[1-9]\d{0,2}$").any()
    is_ungrouped = distinct["plain"].str.contains(r"^\d{4}").any()
    if has_points and delimiter == "," and (is_ungrouped or not has_whole_numbers):
        if not is_ungrouped:
            example = marked.row(0, named=True)
            logger.warning(
                "%s: numbers like %s are read as fractions. If they are thousands, pass --decimal comma.",
                *(example["file"], example["text"]),
            )
        return "point"
    if has_points or (delimiter != "," and (delimiter == ";" or is_ungrouped or _writes_decimal_commas(country))):
        cure = "These could be thousands or fractions. Pass --decimal point for 1,234.5 or --decimal comma for 1.234,5"
        refuse(marked.head(2), quoted("text"), cure)
    return "point"


def _writes_decimal_commas(country: str | None) -> bool:
    from babel import UnknownLocaleError
    from babel.numbers import get_decimal_symbol

    with suppress(UnknownLocaleError, ValueError):
        return country is not None and get_decimal_symbol(f"und_{country}") == ","
    return False
