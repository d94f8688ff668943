"""Parse numbers as people write them. The whole file decides whether the decimal mark is a point or a comma."""

import logging
from collections.abc import Sequence
from contextlib import suppress

import polars as pl

from parcelcast.ingest import limits
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import format_flag, quoted, refuse_rows

logger = logging.getLogger(__name__)

MISSING = r"(?i)^(?:[-\u2010-\u2015\u2212\uff0d]+|\.+|#?n/?a|n\.a\.|nan|null|none|\\N)$"
NUMBER = r"^[-+(\u2212]?[.,]?\d[\d\s.,'\u2019]*(?:[eE][-+]?\d+)?[-)]?$"
# The flag --missing is suggested only if the unreadable cells have this few distinct texts, each this short.
MAX_MARKERS_SUGGESTED = 2
MAX_MARKER_LENGTH = 19
NEGATIVE = r"^(?:[-\u2212](.+)|\((.+)\)|(.+)-)$"
# This stands for a workbook's formula that was never calculated. It looks like a number, so that the table keeps its
# shape, and it is refused only where it would be loaded.
UNCALCULATED = "0e000"
UNCALCULATED_ADVICE = "Open the workbook in Excel or LibreOffice, let it recalculate, and save it."


def _number_pattern(mark: str, separator: str) -> str:
    """Build the regular expression for numbers with a given decimal mark and thousands separator.

    Digits are grouped in threes or, as in India, in twos before the last three.
    """
    groups = "|".join(rf"[1-9]\d{{0,2}}(?:{grouping}\d{{3}})+" for grouping in (separator, "[ '\u2019]"))
    integer_part = rf"(?:\d+|{groups}|[1-9]\d?(?:{separator}\d\d)+{separator}\d{{3}})"
    return rf"^(?:{integer_part}(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?$"


PATTERNS_BY_DECIMAL_MARK = {"point": _number_pattern(r"\.", ","), "comma": _number_pattern(",", r"\.")}


def parse_numbers(
    rows: pl.DataFrame, columns: Sequence[str], options: Options, delimiter: str | None, country: str | None
) -> tuple[pl.DataFrame, str | None]:
    """Convert the text in `columns` to numbers, with null where a value is missing.

    Also return the decimal mark, unless it was only guessed. A mark that the user gave is binding, and a remembered one
    breaks a tie.
    """
    texts = pl.concat(rows.select("file", "row", text=column).drop_nulls("text") for column in columns)
    refuse_rows(texts.filter(text=UNCALCULATED), pl.lit("a formula"), "These cells have no figure")
    # Each distinct text is parsed once. `plain` is that text in normal form and without its sign.
    distinct = texts.unique("text", keep="first", maintain_order=True).with_columns(
        plain=pl.col("text").str.normalize("NFKC").str.strip_prefix("+").str.replace(r"^-(0[.,]?0*)$", "$1")
    )
    plain = pl.col("plain")
    distinct = distinct.filter(~is_missing(pl.col("text"), options)).with_columns(
        plain.str.replace(NEGATIVE, "$1$2$3"), is_negative=plain.str.contains(NUMBER) & plain.str.contains(NEGATIVE)
    )
    distinct = distinct.with_columns(
        plain.str.contains(pattern).alias(mark) for mark, pattern in PATTERNS_BY_DECIMAL_MARK.items()
    )
    given, remembered = options.decimal, options.remembered.get("decimal")
    unreadable = distinct.filter(~pl.any_horizontal(given or list(PATTERNS_BY_DECIMAL_MARK)))
    refuse_rows(
        unreadable,
        quoted("text"),
        f"These are not numbers{f' with a decimal {given}' if given else ''}. Write them like 1234.5"
        + _missing_hint(unreadable["text"]),
    )
    possible_marks = [mark for mark in PATTERNS_BY_DECIMAL_MARK if distinct[mark].all()]
    if not possible_marks:
        examples = distinct.filter(pl.col("point") != pl.col("comma")).unique(
            "point", maintain_order=True, keep="first"
        )
        refuse_rows(examples, quoted("text"), "The file mixes decimal points and decimal commas. Keep to one")
    certain_mark = given or (possible_marks[0] if len(possible_marks) == 1 else remembered)
    mark = certain_mark or _guess_decimal_mark(distinct, delimiter, country)

    digits = pl.col("plain").str.replace_all(r"[ '\u2019,]" if mark == "point" else r"[ '\u2019.]", "")
    distinct = distinct.with_columns(value=digits.str.replace(",", ".").cast(pl.Float64, strict=False))
    is_usable = (pl.col("value") <= limits.MAX_VOLUME).fill_null(False)
    advice = "These are too large to be volumes. Correct them"
    advice += " or, if they identify the items of a log, pass --count" * (options.kind in (None, "volumes"))
    refuse_rows(distinct.filter(~is_usable), quoted("text"), advice)
    distinct = distinct.with_columns(value=pl.when("is_negative").then(-pl.col("value")).otherwise("value"))
    values = pl.col(columns).replace_strict(distinct["text"], distinct["value"], default=None, return_dtype=pl.Float64)
    return rows.with_columns(values), certain_mark


def is_missing(text: pl.Expr, options: Options) -> pl.Expr:
    """Tell which cells mark a missing value. A marker given with --missing, such as -1, also matches -1.0."""
    markers = [mark.strip().lower() for mark in options.missing]
    return (
        text.str.contains(MISSING)
        | text.str.to_lowercase().str.replace(r"[.,]0{1,2}$", "").is_in(markers)
        | text.is_in(markers)
    )


def refuse_negatives(rows: pl.DataFrame, columns: Sequence[str]) -> None:
    """Refuse the load if any of the numeric `columns` has a negative value."""
    negatives = pl.concat(rows.select("file", "row", text=column).filter(pl.col("text") < 0) for column in columns)
    texts = negatives.with_columns(pl.col("text").cast(pl.String).str.strip_suffix(".0"))
    advice = "Some numbers are negative. Correct them, or leave them empty"
    refuse_rows(texts, quoted("text"), advice + _missing_hint(texts["text"]))


def _missing_hint(texts: pl.Series) -> str:
    """Suggest --missing if the offending texts are few and short enough to be markers of a missing value."""
    markers = texts.unique(maintain_order=True)
    if len(markers) <= MAX_MARKERS_SUGGESTED and (markers.str.len_chars() <= MAX_MARKER_LENGTH).all():
        return f". If they mean that the figure is unknown, pass {format_flag('missing', *markers)}"
    return ""


def _guess_decimal_mark(distinct: pl.DataFrame, delimiter: str | None, country: str | None) -> str:
    """Guess the decimal mark of a file in which every point or comma is followed by three digits, as in 1,234.

    If neither the delimiter, the other numbers nor the country settles it, the load is refused.
    """
    with_separators = distinct.filter(pl.col("plain").str.contains("[.,]"))
    if with_separators.is_empty():
        return "point"
    has_points = with_separators["plain"].str.contains(".", literal=True).any()
    has_whole_numbers = distinct["plain"].str.contains(r"^[1-9]\d{0,2}$").any()
    is_ungrouped = distinct["plain"].str.contains(r"^\d{4}").any()
    if has_points and delimiter == "," and (is_ungrouped or not has_whole_numbers):
        if not is_ungrouped:
            example = with_separators.row(0, named=True)
            logger.warning(
                "%s: numbers like %s are read as fractions. If they are thousands, pass --decimal comma.",
                *(example["file"], example["text"]),
            )
        return "point"
    if has_points or (delimiter != "," and (delimiter == ";" or is_ungrouped or _writes_decimal_commas(country))):
        advice = (
            "These could be thousands or fractions. Pass --decimal point for 1,234.5 or --decimal comma for 1.234,5"
        )
        refuse_rows(with_separators.head(2), quoted("text"), advice)
    return "point"


def _writes_decimal_commas(country: str | None) -> bool:
    from babel import UnknownLocaleError
    from babel.numbers import get_decimal_symbol

    with suppress(UnknownLocaleError, ValueError):
        return country is not None and get_decimal_symbol(f"und_{country}") == ","
    return False
