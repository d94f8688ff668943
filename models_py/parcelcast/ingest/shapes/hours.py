"""Times of day, down a column or across the header. They are never sites."""

import re
from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import ask, flag
from parcelcast.ingest.shapes.tables import Table, is_numeric

WORKING_DAY = 8  # hours
HOUR = r"(?:[01]?[0-9]|2[0-4])"
TO_ADD_UP = "if they are hours, to add up each day's"


def holds_times(table: Table, body: pl.DataFrame, column: str) -> bool:
    """By the form of its cells, or by its header and their size."""
    cells = body[column].drop_nulls().head(200)
    is_named = re.search(vocabulary.HOURS, table.headers[column])
    pattern = rf"^{HOUR}(?:[^\d.,]|\.[0-5]\d$|[0-5]\d$|$)" if is_named else vocabulary.TIME_OF_DAY
    is_a_figure = is_numeric(cells) and cells.n_unique() > max(len(cells) / 2, 24)
    return not is_a_figure and cells.str.contains(pattern).sum() > (0.9 if is_numeric(cells) else 0.5) * len(cells)


def find_times(
    table: Table, body: pl.DataFrame, columns: list[str], options: Options, known: frozenset[str]
) -> list[str]:
    """`body` has `day`. Bare numbers under an unfamiliar header are asked about, unless the rows are to be added up."""
    if times := [column for column in columns if holds_times(table, body, column)]:
        return times
    for column in columns:
        texts = body[column].drop_nulls().unique().head(26).to_list()
        is_on_most_days = body.select("day", column).n_unique() > 0.5 * len(texts) * body["day"].n_unique()
        if not (_could_be_hours(texts) and is_on_most_days and known.isdisjoint(texts)):
            continue
        if not (options.sum_rows or options.orders) or sorted(map(int, texts))[:2] == [1, 2]:
            name = table.flag_name(column)
            readings = {f"{flag('ignore', name)} --sum": TO_ADD_UP, flag("site", name): "if they are sites"}
            ask(f"{table.name}: the numbers in {table.label(column)} could be hours of the day", readings)
        return [column]
    return []


def hours_across(table: Table, numeric: list[str], options: Options, known: frozenset[str]) -> list[str]:
    new = [column for column in numeric if table.headers[column] not in known]
    if len(hours := [c for c in new if re.search(vocabulary.TIME_OF_DAY, table.headers[c])]) > max(1, len(new) / 2):
        return hours
    numbered = [column for column in new if re.fullmatch(r"(?i)h?_?[0-9]+", table.headers[column])]
    names = [table.headers[column] for column in numbered]
    if not _could_be_hours([name.lstrip("hH_") for name in names]):
        return []
    if not (options.sum_rows or options.orders):
        readings = {"--sum": TO_ADD_UP, flag("keep", names[0]): "if they are sites"}
        ask(f"{table.name}: the columns {names[0]} to {names[-1]} could be hours of the day", readings)
    return numbered


def _could_be_hours(texts: Sequence[str]) -> bool:
    """Evenly spaced numbers that span a working day. Sites are numbered from 1 too, but seldom to exactly 24."""
    if len(texts) < 3 or not all(re.fullmatch(HOUR, text) for text in texts):
        return False
    hours = sorted(map(int, texts))
    steps = {later - hour for hour, later in pairwise(hours)}
    is_a_numbering = hours[:2] == [1, 2] and hours[-1] != 24
    return len(steps) == 1 and hours[-1] - hours[0] >= WORKING_DAY and not is_a_numbering
