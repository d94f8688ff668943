"""Find the columns that hold a table's dates, either whole or split into year, month and day."""

import re
from collections.abc import Callable, Iterable
from itertools import pairwise

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.ingest.cells import date_parts, vocabulary
from parcelcast.ingest.cells.date_text import is_date, is_month
from parcelcast.ingest.cells.dates import has_date_shape
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import ask_to_choose, format_flag
from parcelcast.ingest.shapes.asking import ask_for_columns, require_one_column
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.shapes.timeline import PART_PARSERS

DateColumns = dict[str, str]
"""Maps each of `date_text`, `year`, `month` and `day` that the table has to the column that holds it."""

WEEKLY_TOTALS_ADVICE = (
    "Weekly, quarterly and yearly totals cannot be forecast, since they do not show how a holiday moves the days. Load "
    "a row for each day, or for each month"
)
# Under unfamiliar headers, the year and the month are looked for among this many columns on the left.
MAX_COLUMNS_SEARCHED = 6
WEEK_OR_QUARTER = (
    r"(?i)^\d{4}\W{0,2}[wq] ?\d|^(?:k?w|wk|week|q) ?\d|\d ?(?:주차?|분기|周|週)|\d ?(?:[~\u2013]|\s-\s|to) ?\d+\D\d"
)


def find_date_columns(table: Table, options: Options, may_have_months: bool = True) -> DateColumns:
    """Find the date columns, from the --date flag, then from the headers, then from the cells.

    The result is empty if there are none. It may lack a part, which a header, the sheet's name or a flag must then
    supply.
    """
    if options.date:
        return _interpret_date_flag(
            table, [require_one_column(table, "date", table.find_columns(name)) for name in options.date]
        )
    roles = {column: vocabulary.header_role(header) for column, header in table.headers.items()}
    parts = _find_parts_by_header(table)
    date_headed = [column for column, role in roles.items() if role == "date"]
    if named := table.columns_with_role("date", _columns_where_most(table, is_date, date_headed)):
        return _complete_date_column(table, require_one_column(table, "date", named), parts)
    if {"year", "month"} <= parts.keys():
        return _check_for_day_column(table, parts)
    unassigned = [column for column, role in roles.items() if role is None]
    serials = [
        c for c in table.columns_with_role("date") if has_date_shape(table.sample[c], None, options.calendar).any()
    ]
    if whole_dates := serials or _columns_where_most(table, is_date, unassigned):
        return _complete_date_column(table, require_one_column(table, "date", whole_dates), parts)
    if may_have_months and (inferred := _find_parts_by_values(table, parts)):
        return _check_for_day_column(table, inferred)
    candidates = table.columns_with_role("date") or [*parts.values(), *unassigned[:2]]
    if yearless := _columns_where_most(table, _is_yearless, candidates):
        return _complete_date_column(table, yearless[0], parts)
    return parts or dict(zip(["date_text"], table.columns_with_role("date"), strict=False))


def find_year_column(table: Table, options: Options) -> DateColumns:
    """Find the column of years in a table that has a column for each month.

    Bare numbers under an unfamiliar header could also be site codes, so the user is asked about those.
    """
    flagged = {column for name in options.site for column in table.find_columns(name)}
    candidates = [
        c
        for c, header in table.headers.items()
        if c not in flagged and vocabulary.header_role(header) in (None, "date")
    ]
    for column in _columns_where_most(table, lambda text: date_parts.is_year(text) and len(text) > 3, candidates):
        name, cells = table.flag_name(column), table.body[column].drop_nulls()
        if table.headers[column] and cells.str.contains(r"^\d+$").all() and cells.is_unique().all():
            choices = {
                format_flag("date", name): "if they are years",
                f"{format_flag('site', name)} --year YEAR": "if they are sites",
            }
            ask_to_choose(
                f"{table.name}: the numbers in {table.label(column)} could be years, or the codes of sites", choices
            )
        return {"year": column}
    return {}


def require_date_columns(table: Table, options: Options) -> DateColumns:
    """Find the date columns, and refuse a table that has no days or months."""
    date_columns = find_date_columns(table, options)
    if date_columns.keys() - {"year"}:
        return date_columns
    weeks = [
        column for column, header in table.headers.items() if vocabulary.normalise_header(header) in vocabulary.WEEKS
    ]
    if (
        date_columns
        or weeks
        or _columns_where_most(table, lambda text: re.search(WEEK_OR_QUARTER, text), table.headers)
    ):
        raise ParcelcastError(
            f"{table.name} has no column of days or months. {WEEKLY_TOTALS_ADVICE}, or name one with --date."
        )
    return ask_for_columns(table, {}, {"date": []})


def _columns_where_most(table: Table, test: Callable[[str], object], columns: Iterable[str]) -> list[str]:
    """Return the columns in which most of the sampled cells pass `test`."""

    def passes(cells: pl.Series) -> bool:
        filled = cells.drop_nulls().to_list()
        passes_by_text = {cell: bool(test(cell)) for cell in set(filled)}
        return sum(passes_by_text[cell] for cell in filled) > len(filled) / 2

    return [column for column in columns if passes(table.sample[column])]


def _is_yearless(text: str) -> bool:
    """Tell whether the text is a date without a year. Text such as 1.5 is more likely a number."""
    return not re.fullmatch(r"\d\.\d", text) and date_parts.could_be_yearless_date(text)


def _interpret_date_flag(table: Table, columns: list[str]) -> DateColumns:
    """Work out which part of the date each of the columns named by --date holds."""
    if len(columns) == 1:
        (column,) = columns
        if _columns_where_most(table, date_parts.is_year, columns) and not _columns_where_most(table, is_date, columns):
            return {"year": column}
        parts = _find_parts_by_header(table)
        return parts if column in parts.values() else _complete_date_column(table, column, parts)
    if len(columns) == 2 and _columns_where_most(table, is_date, columns[:1]):
        return {"date_text": columns[0], "day": columns[1]}
    if len(columns) == 2 and not _columns_where_most(table, date_parts.parse_month, columns[1:]):
        return {"year": columns[0], "date_text": columns[1]}
    return dict(zip(PART_PARSERS, columns, strict=False))


def _find_parts_by_header(table: Table) -> DateColumns:
    """Find the year, month and day columns whose headers and cells both fit."""
    keys = {column: vocabulary.normalise_header(header) for column, header in table.headers.items()}
    found = {
        part: _columns_where_most(
            table, number, (column for column, key in keys.items() if key in vocabulary.DATE_PARTS[part])
        )
        for part, number in PART_PARSERS.items()
    }
    return {part: columns[0] for part, columns in found.items() if columns}


def _complete_date_column(table: Table, column: str, parts: DateColumns) -> DateColumns:
    """Use `column` as the date, adding the year or day column from `parts` if its cells lack that part."""
    texts = table.sample[column].drop_nulls().unique(maintain_order=True).to_list()
    lacks_year = date_parts.are_yearless_dates(texts)
    lacks_day = bool(_columns_where_most(table, date_parts.parse_month if lacks_year else is_month, [column]))
    date_columns = {"date_text": column}
    for part, is_lacking in (("year", lacks_year), ("day", lacks_day)):
        if is_lacking and parts.get(part, column) != column:
            date_columns[part] = parts[part]
    return date_columns


def _find_parts_by_values(table: Table, named: DateColumns) -> DateColumns:
    """Find a column of years next to a column of months from their cells, when the headers are unfamiliar."""
    candidates = [c for c, header in table.headers.items() if vocabulary.header_role(header) in (None, "date")]
    candidates = candidates[:MAX_COLUMNS_SEARCHED]
    years = [named["year"]] if "year" in named else _columns_where_most(table, date_parts.is_year, candidates)
    others = (
        column for column in candidates if vocabulary.normalise_header(table.headers[column]) not in vocabulary.WEEKS
    )
    months = [named["month"]] if "month" in named else _columns_where_most(table, date_parts.parse_month, others)
    pairs = [pair for pair in pairwise(table.headers) if pair[0] in years and pair[1] in months]
    pairs += [pair[::-1] for pair in pairwise(table.headers) if pair[1] in years and pair[0] in months]
    if not pairs:
        return {}
    year, month = pairs[0]
    values = set(table.body[month].drop_nulls())
    if "month" not in named and values <= set("1234") and table.body[year].n_unique() > 1:
        ambiguity = f"{table.name}: {table.label(month)} could hold months, or quarters, which cannot be forecast"
        ask_to_choose(
            ambiguity, {format_flag("date", table.flag_name(year), table.flag_name(month)): "if they are months"}
        )
    return named | {"year": year, "month": month}


def _check_for_day_column(table: Table, parts: DateColumns) -> DateColumns:
    """Return `parts`, after checking that the column next to the month is not an unrecognised day.

    Small numbers there, under an unfamiliar header, could be days or site codes, so the user is asked.
    """
    year, month = int(parts["year"]), int(parts["month"])
    column = str(month + (1 if month > year else -1))
    if "day" in parts or not table.headers.get(column) or vocabulary.header_role(table.headers[column]):
        return parts
    cells = table.body[column].drop_nulls()
    others = table.headers.keys() - {column, *parts.values()}
    do_months_repeat = table.body.select(parts.values()).n_unique() < table.body.height / 2
    if not (others and do_months_repeat and all(map(date_parts.parse_day, cells.unique())) and cells.n_unique() > 2):
        return parts
    names = [table.flag_name(part_column) for part_column in (parts["year"], parts["month"], column)]
    choices = {
        format_flag("date", *names): "if they are days",
        f"{format_flag('date', *names[:2])} {format_flag('site', names[2])}": "if they are sites",
    }
    return ask_to_choose(
        f"{table.name}: the numbers in {table.label(column)} could be days of the month, or sites", choices
    )
