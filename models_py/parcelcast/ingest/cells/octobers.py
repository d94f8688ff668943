"""A month that was typed as 2023.10 is a number to Excel, which saves it as 2023.1."""

import re

import polars as pl

from parcelcast.ingest.refusals import ask, flag, identifier, places, quoted

DOTTED = r"^\d{3,4}\.\d\d?$"


def with_octobers(rows: pl.DataFrame, header: str, are_padded: bool) -> tuple[pl.DataFrame, bool]:
    """Mend `date_text`, and say if January is written .01. `are_padded` is what earlier files like it showed."""
    texts = rows["date_text"]
    if not re.match(DOTTED, texts[0]) or not texts.str.contains(DOTTED).all():
        return rows, False
    distinct = texts.unique()
    is_padded, is_unpadded = (distinct.str.contains(pattern).any() for pattern in (r"\.0\d$", r"\.[2-9]$"))
    is_doubtful = texts.str.ends_with(".1")
    if not is_doubtful.any() or distinct.str.ends_with(".10").any():
        return rows, is_padded
    if not is_unpadded and (is_padded or are_padded):
        is_october = is_doubtful
    else:
        is_october = _by_neighbours(texts)
        if not is_unpadded and len(distinct) == distinct.str.ends_with(".1").sum():
            _ask(rows, header)
    mended = pl.when(is_october).then(pl.col("date_text") + "0").otherwise("date_text")
    return rows.with_columns(date_text=mended), is_padded


def _by_neighbours(texts: pl.Series) -> pl.Series:
    """October stands beside its own September or November, and January beside February or the last December."""
    runs = texts.rle().struct.field("value").to_list()
    verdicts = []
    for index, text in enumerate(runs):
        year, beside = int(text.partition(".")[0]), set(runs[max(index - 1, 0) : index + 2])
        is_january = beside & {f"{year}.2", f"{year - 1}.12"}
        verdicts.append(text.endswith(".1") and bool(beside & {f"{year}.9", f"{year}.11"}) and not is_january)
    return pl.Series(verdicts).gather(texts.rle_id())


def _ask(rows: pl.DataFrame, header: str) -> None:
    column = identifier(header)
    readings = {
        flag("query", f"select * replace (replace({column} || ' ', '.1 ', '.{number}') as {column}) from file"): name
        for number, name in (("10", "for October"), ("01", "for January"))
    }
    doubt = "This month could be January, or an October that Excel saved as a number"
    ask(doubt, readings, *places(rows.head(1), quoted("date_text")))
