"""Restore the Octobers that Excel corrupts: it treats the month 2023.10 as a number, and saves it as 2023.1."""

import re

import polars as pl

from parcelcast.ingest.refusals import ask_to_choose, describe_rows, format_flag, quoted, sql_identifier

DOTTED_MONTH = r"^\d{3,4}\.\d\d?$"


def restore_octobers(rows: pl.DataFrame, header: str, were_padded_before: bool) -> tuple[pl.DataFrame, bool]:
    """Rewrite 2023.1 as 2023.10 in `date_text` wherever it means October.

    Also return whether this file pads its months, writing January as .01. `were_padded_before` says whether earlier
    files with this header did.
    """
    texts = rows["date_text"]
    if not re.match(DOTTED_MONTH, texts[0]) or not texts.str.contains(DOTTED_MONTH).all():
        return rows, False
    distinct = texts.unique()
    is_padded, is_unpadded = (distinct.str.contains(pattern).any() for pattern in (r"\.0\d$", r"\.[2-9]$"))
    is_ambiguous = texts.str.ends_with(".1")
    if not is_ambiguous.any() or distinct.str.ends_with(".10").any():
        return rows, is_padded
    if not is_unpadded and (is_padded or were_padded_before):
        is_october = is_ambiguous
    else:
        is_october = _infer_octobers_from_neighbours(texts)
        if not is_unpadded and len(distinct) == distinct.str.ends_with(".1").sum():
            _ask_january_or_october(rows, header)
    restored = pl.when(is_october).then(pl.col("date_text") + "0").otherwise("date_text")
    return rows.with_columns(date_text=restored), is_padded


def _infer_octobers_from_neighbours(texts: pl.Series) -> pl.Series:
    """Tell which months that end in .1 are Octobers, from the months before and after them.

    October is next to September or November of the same year, and January is next to February or the previous December.
    """
    runs = texts.rle().struct.field("value").to_list()
    is_october_by_run = []
    for index, text in enumerate(runs):
        year = int(text.partition(".")[0])
        neighbours = set(runs[max(index - 1, 0) : index + 2])
        is_january = neighbours & {f"{year}.2", f"{year - 1}.12"}
        is_october_by_run.append(
            text.endswith(".1") and bool(neighbours & {f"{year}.9", f"{year}.11"}) and not is_january
        )
    return pl.Series(is_october_by_run).gather(texts.rle_id())


def _ask_january_or_october(rows: pl.DataFrame, header: str) -> None:
    """Refuse the load, offering a query that reads the month as October and one that reads it as January."""
    column = sql_identifier(header)
    choices = {
        format_flag(
            "query", f"select * replace (replace({column} || ' ', '.1 ', '.{number}') as {column}) from file"
        ): name
        for number, name in (("10", "for October"), ("01", "for January"))
    }
    ambiguity = "This month could be January, or an October that Excel saved as a number"
    ask_to_choose(ambiguity, choices, *describe_rows(rows.head(1), quoted("date_text")))
