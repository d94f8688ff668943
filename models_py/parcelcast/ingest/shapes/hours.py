"""Recognise times of day, down a column or across the header, so that they are never taken for sites."""

import re
from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import ask_to_choose, format_flag
from parcelcast.ingest.shapes.tables import Table, is_numeric

WORKING_DAY_HOURS = 8
CELLS_SAMPLED = 200
# The hours 0 to 24 are 25 values, so one more than that shows that a column holds something else.
DISTINCT_VALUES_SAMPLED = 26
HOUR = r"(?:[01]?[0-9]|2[0-4])"
SUM_HOURS_MEANING = "if they are hours, to add up each day's"


def holds_times(table: Table, body: pl.DataFrame, column: str) -> bool:
    """Tell whether a column holds times of day, from the form of its cells or from its header and their size."""
    cells = body[column].drop_nulls().head(CELLS_SAMPLED)
    is_named = re.search(vocabulary.HOURS, table.headers[column])
    pattern = rf"^{HOUR}(?:[^\d.,]|\.[0-5]\d$|[0-5]\d$|$)" if is_named else vocabulary.TIME_OF_DAY
    is_a_measure = is_numeric(cells) and cells.n_unique() > max(len(cells) / 2, 24)
    min_share = 0.9 if is_numeric(cells) else 0.5
    return not is_a_measure and cells.str.contains(pattern).sum() > min_share * len(cells)


def find_time_columns(
    table: Table, body: pl.DataFrame, columns: list[str], options: Options, known_sites: frozenset[str]
) -> list[str]:
    """Return the columns that hold times of day. `body` must have the column `day`.

    The user is asked about bare numbers under an unfamiliar header, unless the rows are to be added up anyway.
    """
    if times := [column for column in columns if holds_times(table, body, column)]:
        return times
    for column in columns:
        texts = body[column].drop_nulls().unique().head(DISTINCT_VALUES_SAMPLED).to_list()
        is_on_most_days = body.select("day", column).n_unique() > 0.5 * len(texts) * body["day"].n_unique()
        if not (_could_be_hours(texts) and is_on_most_days and known_sites.isdisjoint(texts)):
            continue
        if not (options.sum_rows or options.orders) or sorted(map(int, texts))[:2] == [1, 2]:
            name = table.flag_name(column)
            choices = {
                f"{format_flag('ignore', name)} --sum": SUM_HOURS_MEANING,
                format_flag("site", name): "if they are sites",
            }
            ask_to_choose(f"{table.name}: the numbers in {table.label(column)} could be hours of the day", choices)
        return [column]
    return []


def find_hourly_columns(table: Table, numeric: list[str], options: Options, known_sites: frozenset[str]) -> list[str]:
    """Return the numeric columns whose headers are times of day, asking the user if they are bare numbers."""
    unknown = [column for column in numeric if table.headers[column] not in known_sites]
    hours = [column for column in unknown if re.search(vocabulary.TIME_OF_DAY, table.headers[column])]
    if len(hours) > max(1, len(unknown) / 2):
        return hours
    numbered = [column for column in unknown if re.fullmatch(r"(?i)h?_?[0-9]+", table.headers[column])]
    names = [table.headers[column] for column in numbered]
    if not _could_be_hours([name.lstrip("hH_") for name in names]):
        return []
    if not (options.sum_rows or options.orders):
        choices = {"--sum": SUM_HOURS_MEANING, format_flag("keep", names[0]): "if they are sites"}
        ask_to_choose(f"{table.name}: the columns {names[0]} to {names[-1]} could be hours of the day", choices)
    return numbered


def _could_be_hours(texts: Sequence[str]) -> bool:
    """Tell whether the texts are evenly spaced hours that span a working day.

    Numbers that count from 1 are more likely sites, unless they run to exactly 24.
    """
    if len(texts) < 3 or not all(re.fullmatch(HOUR, text) for text in texts):
        return False
    hours = sorted(map(int, texts))
    steps = {later - hour for hour, later in pairwise(hours)}
    is_a_numbering = hours[:2] == [1, 2] and hours[-1] != 24
    return len(steps) == 1 and hours[-1] - hours[0] >= WORKING_DAY_HOURS and not is_a_numbering
