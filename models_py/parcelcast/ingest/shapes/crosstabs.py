"""Recognise cross-tabulations: tables with a column for each date, or for each year, month or day."""

import re
from collections.abc import Callable
from itertools import pairwise

import polars as pl

from parcelcast.ingest.cells import date_parts, vocabulary
from parcelcast.ingest.cells.date_text import EXCEL_SERIALS, is_date, is_month, parse_if_clearly_date
from parcelcast.ingest.cells.dates import has_date_shape
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import ask_to_choose
from parcelcast.ingest.shapes.date_columns import DateColumns, find_date_columns, find_year_column
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.shapes.timeline import SHORTEST_MONTH_DAYS, parse_period_name

HeaderDates = dict[str, dict[str, str]]
"""Maps each part of the date that the header supplies to its text in each column."""


def find_crosstab(
    table: Table, options: Options, known_sites: frozenset[str]
) -> tuple[HeaderDates, DateColumns] | None:
    """Return the date parts that the header supplies and the columns that supply the rest.

    Return None if the table is not a cross-tabulation.
    """
    if crosstab := _find_full_dates_across(table):
        return crosstab
    if all(map(vocabulary.header_role, table.headers.values())):
        return None  # This spares a plain file the reading of every language's months, which is slow.
    flagged = {column for name in (*options.date, *options.volume) for column in table.find_columns(name)}
    for part, columns in _candidate_parts(table):
        if len(columns) < 2 or flagged.intersection(columns):
            continue
        headers = {column: table.headers[column] for column in columns}
        date_columns = find_date_columns(table.without(columns), options, may_have_months=part != "month")
        upper_parts = _parts_in_upper_rows(table, columns)
        if part in ("month", "number") and not (date_columns or upper_parts or options.year):
            left_side = table.without([column for column in table.headers if int(column) >= int(columns[0])])
            date_columns = find_year_column(left_side, options)
        supplied_parts = {*_parts_supplied_by_columns(table, date_columns), *_parts_supplied_by_header(upper_parts)}
        if date_columns and known_sites.issuperset(headers.values()):
            continue
        if part == "number" or (part == "day" and re.fullmatch(r"(?i)d?[0-9]+(\.|st)?", headers[columns[0]])):
            part = _interpret_numbered_headers(table, columns, date_columns, supplied_parts, options)
        if _supplies_missing_part(part, supplied_parts):
            header_dates = {name: cells for name, cells in upper_parts.items() if name not in date_columns}
            header_dates["date_text" if part == "serial" else part] = headers
            return header_dates, date_columns
    return None


def _find_full_dates_across(table: Table) -> tuple[HeaderDates, DateColumns] | None:
    """Recognise a header of complete days or months. A header of months may have a column of days under it."""
    if not (table.has_dates_across and any(map(is_date, table.headers.values()))):
        return None
    look_like_dates = has_date_shape(pl.Series(list(table.headers.values())))
    dated = [column for column, is_a_date in zip(table.headers, look_like_dates, strict=True) if is_a_date]
    headers = {column: table.headers[column] for column in dated}
    if any(reading and not reading.is_month for reading in map(parse_if_clearly_date, headers.values())):
        return {"date_text": headers}, {}
    if date_parts.are_yearless_dates(list(headers.values())):
        return None
    return {"date_text": headers}, _if_only_part(find_date_columns(table.without(dated), Options()), "day")


def _if_only_part(date_columns: DateColumns, part: str) -> DateColumns:
    """Return the date columns if they supply exactly this one part, and otherwise none."""
    return date_columns if date_columns.keys() == {part} else {}


def _candidate_parts(table: Table) -> list[tuple[str, list[str]]]:
    """List each kind of date part that the headers could be, with the columns that fit it, in order of preference."""

    def columns(test: Callable[[str], object]) -> list[str]:
        return [column for column, header in table.headers.items() if test(header)]

    numbers = columns(lambda header: re.fullmatch(r"[0-9]{1,5}(\.0)?", header))
    values = [int(float(table.headers[column])) for column in numbers]
    # Months and days count up by one, and start again after the end of a year or a month.
    are_in_order = all(
        later - value == 1 or (later == 1 and value in (12, 28, 29, 30, 31)) for value, later in pairwise(values)
    )
    increase_by_at_most_a_month = all(0 < later - value <= 31 for value, later in pairwise(values))
    are_serials = increase_by_at_most_a_month and all(value in EXCEL_SERIALS for value in values)
    return [
        ("month", [column for column in columns(date_parts.parse_month) if column not in numbers]),
        ("day", [column for column in columns(date_parts.parse_day) if column not in numbers]),
        (
            "date_text",
            columns(lambda header: date_parts.could_be_yearless_date(header) and not date_parts.parse_month(header)),
        ),
        ("year", columns(lambda header: date_parts.is_year(header) and len(header) > 3)),
        ("number", numbers if are_in_order and min(values, default=0) >= 1 and max(values) <= 31 else []),
        ("serial", numbers if are_serials else []),
    ]


def _parts_in_upper_rows(table: Table, columns: list[str]) -> HeaderDates:
    """Find the years or months in the header rows above the main one."""
    tests: dict[str, Callable[[str], object]] = {
        "year": date_parts.is_year,
        "date_text": is_month,
        "month": date_parts.parse_month,
    }
    parts: HeaderDates = {}
    for level in range(table.main_level):
        cells = {column: table.levels[column][level] for column in columns}
        if part := next((part for part, test in tests.items() if all(map(test, cells.values()))), None):
            parts[part] = cells
    return parts


def _parts_supplied_by_columns(table: Table, date_columns: DateColumns) -> set[str]:
    """Return which of the year, month and day the date columns supply."""
    parts = set(date_columns) - {"date_text"}
    if "date_text" not in date_columns:
        return parts
    texts = table.sample[date_columns["date_text"]].drop_nulls().unique(maintain_order=True).to_list()
    if date_parts.are_yearless_dates(texts):
        return parts | ({"month"} if any(map(date_parts.parse_month, texts)) else {"month", "day"})
    readings = [reading for text in texts if (reading := parse_if_clearly_date(text))]
    are_months = bool(readings) and all(
        reading.is_month or min(reading.by_order.values()).day == 1 for reading in readings
    )
    return parts | ({"year", "month"} if are_months else {"year", "month", "day"})


def _parts_supplied_by_header(upper_parts: HeaderDates) -> set[str]:
    """Return which of the year, month and day the upper header rows supply."""
    return {part for name in upper_parts for part in (("year", "month") if name == "date_text" else (name,))}


def _interpret_numbered_headers(
    table: Table, columns: list[str], date_columns: DateColumns, supplied_parts: set[str], options: Options
) -> str:
    """Decide whether the headers 1, 2, 3 and so on are months, days or site codes.

    They are months if the rows give only the year, and days if the rows give the month, unless they could be sites.
    """
    exceed_twelve = any((date_parts.parse_day(table.headers[column]) or 0) > 12 for column in columns)
    if "month" not in supplied_parts:
        has_month = options.month or "month" in parse_period_name(table.grid.sheet)
        return "day" if "day" not in supplied_parts and (exceed_twelve or has_month) else "month"
    if (
        not date_columns
        or table.body.select(date_columns.values()).n_unique() < table.body.height
        or table.columns_with_role("site")
    ):
        return "day"
    if options.grain is None and len(columns) >= SHORTEST_MONTH_DAYS and "day" not in supplied_parts:
        readings = {"--grain daily": "if they are the days of each month", "--grain monthly": "if they are sites"}
        ask_to_choose(f"{table.name} has a row for each month, and columns numbered from 1 to {len(columns)}", readings)
    return "day" if options.grain == "daily" else "site"


def _supplies_missing_part(part: str, supplied_parts: set[str]) -> bool:
    """Tell whether the header's part is one that the rest of the table lacks.

    If the rows already give the month, for example, columns called April and May must be sites.
    """
    if part in ("date_text", "serial"):
        return not supplied_parts & {"month", "day"}
    if part == "year":
        return "month" in supplied_parts and "year" not in supplied_parts
    return part in ("month", "day") and part not in supplied_parts
