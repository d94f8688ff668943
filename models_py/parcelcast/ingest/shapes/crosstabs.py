"""Tables with a column for each date, or for each part of one: months across and years down, or days across."""

import re
from collections.abc import Callable
from itertools import pairwise

import polars as pl

from parcelcast.ingest.cells import date_parts
from parcelcast.ingest.cells.date_text import SERIALS, evident_reading, is_date
from parcelcast.ingest.cells.dates import has_date_shape
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import ask
from parcelcast.ingest.shapes.date_columns import DatedBy, find_dates, years_down
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.shapes.timeline import SHORTEST_MONTH, period_named

Across = dict[str, dict[str, str]]
"""For each part of a date that the header gives, its text in each column."""


def find_crosstab(table: Table, options: Options, known: frozenset[str]) -> tuple[Across, DatedBy] | None:
    """What the header gives of the dates, and the columns that give the rest."""
    if table.has_dates_across and any(map(is_date, table.headers.values())):
        is_shaped = has_date_shape(pl.Series(list(table.headers.values())))
        dated = [column for column, is_one in zip(table.headers, is_shaped, strict=True) if is_one]
        is_daily = not all((found := evident_reading(table.headers[c])) is None or found.is_month for c in dated)
        if is_daily or not date_parts.lack_years([table.headers[column] for column in dated]):
            down = {} if is_daily else _only(find_dates(table.without(dated), Options()), "day")
            return {"date_text": {column: table.headers[column] for column in dated}}, down
    for part, columns in _candidates(table):
        flagged = {column for name in (*options.date, *options.volume) for column in table.named(name)}
        headers = {column: table.headers[column] for column in columns}
        if len(columns) < 2 or flagged.intersection(columns):
            continue
        down = find_dates(table.without(columns), options, may_have_months=part != "month")
        above = _from_upper_rows(table, columns)
        if part in ("month", "number") and not (down or above or options.year):
            down = years_down(table.without([c for c in table.headers if int(c) >= int(columns[0])]), options)
        given = {*_parts_in(table, down), *_parts_of(above)}
        if down and known.issuperset(headers.values()):
            continue
        if part == "number" or (part == "day" and re.fullmatch(r"(?i)d?[0-9]+(\.|st)?", headers[columns[0]])):
            part = _part_for_numbers(table, columns, down, given, options)
        if _completes(part, given):
            across = {"date_text" if part == "serial" else part: headers}
            return {name: cells for name, cells in above.items() if name not in down} | across, down
    return None


def _only(dated_by: DatedBy, part: str) -> DatedBy:
    return dated_by if dated_by.keys() == {part} else {}


def _candidates(table: Table) -> list[tuple[str, list[str]]]:
    def columns(test: Callable[[str], object]) -> list[str]:
        return [column for column, header in table.headers.items() if test(header)]

    numbers = columns(lambda header: re.fullmatch(r"[0-9]{1,5}(\.0)?", header))
    values = [int(float(table.headers[column])) for column in numbers]
    are_in_order = all(
        later - value == 1 or (later == 1 and value in (12, 28, 29, 30, 31)) for value, later in pairwise(values)
    )
    are_serials = all(value in SERIALS for value in values) and all(
        0 < later - value <= 31 for value, later in pairwise(values)
    )
    return [
        ("month", [column for column in columns(date_parts.month_number) if column not in numbers]),
        ("day", [column for column in columns(date_parts.day_number) if column not in numbers]),
        (
            "date_text",
            columns(lambda header: date_parts.could_lack_a_year(header) and not date_parts.month_number(header)),
        ),
        ("year", columns(lambda header: date_parts.is_year(header) and len(header) > 3)),
        ("number", numbers if are_in_order and min(values, default=0) >= 1 and max(values) <= 31 else []),
        ("serial", numbers if are_serials else []),
    ]


def _from_upper_rows(table: Table, columns: list[str]) -> Across:
    tests: dict[str, Callable[[str], object]] = {
        "year": date_parts.is_year,
        "date_text": lambda text: (found := evident_reading(text)) and found.is_month,
        "month": date_parts.month_number,
    }
    found: Across = {}
    for level in range(table.main_level):
        cells = {column: table.levels[column][level] for column in columns}
        if part := next((part for part, test in tests.items() if all(map(test, cells.values()))), None):
            found[part] = cells
    return found


def _parts_in(table: Table, down: DatedBy) -> set[str]:
    parts = set(down) - {"date_text"}
    if "date_text" not in down:
        return parts
    texts = table.sample[down["date_text"]].drop_nulls().unique(maintain_order=True).to_list()
    if date_parts.lack_years(texts):
        return parts | ({"month"} if any(map(date_parts.month_number, texts)) else {"month", "day"})
    readings = [found for text in texts if (found := evident_reading(text))]
    are_months = bool(readings) and all(found.is_month or min(found.by_order.values()).day == 1 for found in readings)
    return parts | ({"year", "month"} if are_months else {"year", "month", "day"})


def _parts_of(above: Across) -> set[str]:
    return {part for name in above for part in (("year", "month") if name == "date_text" else (name,))}


def _part_for_numbers(table: Table, columns: list[str], down: DatedBy, given: set[str], options: Options) -> str:
    """1, 2, 3 and so on are months beside a year, and days beside a month, unless they are the codes of sites."""
    are_many = any((date_parts.day_number(table.headers[column]) or 0) > 12 for column in columns)
    if "month" not in given:
        has_month = options.month or "month" in period_named(table.grid.sheet)
        return "day" if "day" not in given and (are_many or has_month) else "month"
    if not down or table.body.select(down.values()).n_unique() < table.body.height or table.with_role("site"):
        return "day"
    if options.grain is None and len(columns) >= SHORTEST_MONTH and "day" not in given:
        readings = {"--grain daily": "if they are the days of each month", "--grain monthly": "if they are sites"}
        ask(f"{table.name} has a row for each month, and columns numbered from 1 to {len(columns)}", readings)
    return "day" if options.grain == "daily" else "site"


def _completes(part: str, given: set[str]) -> bool:
    """A header cannot give what the rows already have: April and May are then the names of sites."""
    if part in ("date_text", "serial"):
        return not given & {"month", "day"}
    if part == "year":
        return "month" in given and "year" not in given
    return part in ("month", "day") and part not in given
