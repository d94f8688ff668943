"""Which columns hold a table's dates, whole or in parts."""

import re
from collections.abc import Callable, Iterable
from itertools import pairwise

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.ingest.cells import date_parts, vocabulary
from parcelcast.ingest.cells.date_text import evident_reading, is_date
from parcelcast.ingest.cells.dates import has_date_shape
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import ask, flag
from parcelcast.ingest.shapes.asking import ask_for_columns, only
from parcelcast.ingest.shapes.tables import Table
from parcelcast.ingest.shapes.timeline import NUMBERS

DatedBy = dict[str, str]
"""The column of each of `date_text`, `year`, `month` and `day` that the table has."""

NO_WEEKS = (
    "Weekly, quarterly and yearly totals cannot be forecast, since they do not show how a holiday moves the days. Load "
    "a row for each day, or for each month"
)
WEEK_OR_QUARTER = (
    r"(?i)^\d{4}\W{0,2}[wq] ?\d|^(?:k?w|wk|week|q) ?\d|\d ?(?:주차?|분기|周|週)|\d ?(?:[~\u2013]|\s-\s|to) ?\d+\D\d"
)


def find_dates(table: Table, options: Options, may_have_months: bool = True) -> DatedBy:
    """Empty if there are none. The result may lack a part, which a header, a sheet's name or a flag must then give."""
    if options.date:
        return _flagged(table, [only(table, "date", table.named(name)) for name in options.date])
    roles = {column: vocabulary.role(header) for column, header in table.headers.items()}
    parts = _named_parts(table)
    if named := table.with_role("date", _holding(table, is_date, (c for c in roles if roles[c] == "date"))):
        return _whole(table, only(table, "date", named), parts)
    if {"year", "month"} <= parts.keys():
        return _with_day(table, parts)
    free = [column for column, role in roles.items() if role is None]
    serials = [c for c in table.with_role("date") if has_date_shape(table.sample[c], None, options.calendar).any()]
    if whole := serials or _holding(table, is_date, free):
        return _whole(table, only(table, "date", whole), parts)
    if may_have_months and (inferred := _parts_by_values(table, parts)):
        return _with_day(table, inferred)
    if yearless := _holding(table, _is_yearless, table.with_role("date") or [*parts.values(), *free[:2]]):
        return _whole(table, yearless[0], parts)
    return parts or dict(zip(["date_text"], table.with_role("date"), strict=False))


def years_down(table: Table, options: Options) -> DatedBy:
    """For a table with months across. Bare numbers under an unfamiliar header could be the codes of sites too."""
    flagged = {column for name in options.site for column in table.named(name)}
    free = [c for c, header in table.headers.items() if c not in flagged and vocabulary.role(header) in (None, "date")]
    for column in _holding(table, lambda text: date_parts.is_year(text) and len(text) > 3, free):
        name, cells = table.flag_name(column), table.body[column].drop_nulls()
        if table.headers[column] and cells.str.contains(r"^\d+$").all() and cells.is_unique().all():
            readings = {
                flag("date", name): "if they are years",
                f"{flag('site', name)} --year YEAR": "if they are sites",
            }
            ask(f"{table.name}: the numbers in {table.label(column)} could be years, or the codes of sites", readings)
        return {"year": column}
    return {}


def require_dates(table: Table, options: Options) -> DatedBy:
    dated_by = find_dates(table, options)
    if dated_by.keys() - {"year"}:
        return dated_by
    weeks = [column for column, header in table.headers.items() if vocabulary.key(header) in vocabulary.WEEKS]
    if dated_by or weeks or _holding(table, lambda text: re.search(WEEK_OR_QUARTER, text), table.headers):
        raise ParcelcastError(f"{table.name} has no column of days or months. {NO_WEEKS}, or name one with --date.")
    return ask_for_columns(table, {}, {"date": []})


def _holding(table: Table, test: Callable[[str], object], columns: Iterable[str]) -> list[str]:
    """The columns most of whose cells pass."""

    def passes(cells: pl.Series) -> bool:
        filled = cells.drop_nulls().to_list()
        verdicts = {cell: bool(test(cell)) for cell in set(filled)}
        return sum(verdicts[cell] for cell in filled) > len(filled) / 2

    return [column for column in columns if passes(table.sample[column])]


def _is_yearless(text: str) -> bool:
    """1.5 is more likely a figure."""
    return not re.fullmatch(r"\d\.\d", text) and date_parts.could_lack_a_year(text)


def _flagged(table: Table, columns: list[str]) -> DatedBy:
    if len(columns) == 1:
        (column,) = columns
        if _holding(table, date_parts.is_year, columns) and not _holding(table, is_date, columns):
            return {"year": column}
        parts = _named_parts(table)
        return parts if column in parts.values() else _whole(table, column, parts)
    if len(columns) == 2 and _holding(table, is_date, columns[:1]):
        return {"date_text": columns[0], "day": columns[1]}
    if len(columns) == 2 and not _holding(table, date_parts.month_number, columns[1:]):
        return {"year": columns[0], "date_text": columns[1]}
    return dict(zip(NUMBERS, columns, strict=False))


def _named_parts(table: Table) -> DatedBy:
    keys = {column: vocabulary.key(header) for column, header in table.headers.items()}
    found = {
        part: _holding(table, number, (column for column, key in keys.items() if key in vocabulary.DATE_PARTS[part]))
        for part, number in NUMBERS.items()
    }
    return {part: columns[0] for part, columns in found.items() if columns}


def _whole(table: Table, column: str, parts: DatedBy) -> DatedBy:
    """A column of months may have its days beside it, and one of days its year."""
    texts = table.sample[column].drop_nulls().unique(maintain_order=True).to_list()
    lacks_year = date_parts.lack_years(texts)
    is_month = (
        date_parts.month_number if lacks_year else lambda text: (found := evident_reading(text)) and found.is_month
    )
    wanted = ["year"] * lacks_year + ["day"] * bool(_holding(table, is_month, [column]))
    return {"date_text": column} | {part: parts[part] for part in wanted if parts.get(part, column) != column}


def _parts_by_values(table: Table, named: DatedBy) -> DatedBy:
    """Under unfamiliar headers: a column of years, next to one of months."""
    free = [c for c, header in table.headers.items() if vocabulary.role(header) in (None, "date")][:6]
    years = [named["year"]] if "year" in named else _holding(table, date_parts.is_year, free)
    others = (column for column in free if vocabulary.key(table.headers[column]) not in vocabulary.WEEKS)
    months = [named["month"]] if "month" in named else _holding(table, date_parts.month_number, others)
    pairs = [pair for pair in pairwise(table.headers) if pair[0] in years and pair[1] in months]
    pairs += [pair[::-1] for pair in pairwise(table.headers) if pair[1] in years and pair[0] in months]
    if not pairs:
        return {}
    year, month = pairs[0]
    values = set(table.body[month].drop_nulls())
    if "month" not in named and values <= set("1234") and table.body[year].n_unique() > 1:
        doubt = f"{table.name}: {table.label(month)} could hold months, or quarters, which cannot be forecast"
        ask(doubt, {flag("date", table.flag_name(year), table.flag_name(month)): "if they are months"})
    return named | {"year": year, "month": month}


def _with_day(table: Table, parts: DatedBy) -> DatedBy:
    """Small numbers beside the month, under an unfamiliar header, could be its days or the codes of sites."""
    year, month = int(parts["year"]), int(parts["month"])
    column = str(month + (1 if month > year else -1))
    if "day" in parts or not table.headers.get(column) or vocabulary.role(table.headers[column]):
        return parts
    cells = table.body[column].drop_nulls()
    others = table.headers.keys() - {column, *parts.values()}
    do_months_repeat = table.body.select(parts.values()).n_unique() < table.body.height / 2
    if not (others and do_months_repeat and all(map(date_parts.day_number, cells.unique())) and cells.n_unique() > 2):
        return parts
    names = [table.flag_name(each) for each in (parts["year"], parts["month"], column)]
    readings = {
        flag("date", *names): "if they are days",
        f"{flag('date', *names[:2])} {flag('site', names[2])}": "if they are sites",
    }
    return ask(f"{table.name}: the numbers in {table.label(column)} could be days of the month, or sites", readings)
