"""Tables as files that Excel opens intact, and in which no site's name becomes a formula."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter
from rich.cells import cell_len

from parcelcast.errors import ParcelcastError
from parcelcast.files import replacing
from parcelcast.report.language import _, stored
from parcelcast.warehouse.catalog import published_tables

MAX_ROWS, MAX_SHEET_NAME = 1_048_575, 31
NOTE_COLUMNS = ("note", "expectation", "detail")
AS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False, "strings_to_numbers": False}
HEADER = {"bold": True, "font_color": "white", "bg_color": "#1d4f91"}


def write_csv(path: Path, table: pl.DataFrame) -> None:
    """The byte-order mark tells Excel that this is UTF-8. An apostrophe keeps it from running text like =1+1."""
    safe = _flat(table).with_columns(pl.selectors.string().str.replace(r"^([\s]*[=+\-@]|[\t\r])", "'$1"))
    with replacing(path) as draft:
        safe.write_csv(draft, include_bom=True, line_terminator="\r\n", datetime_format="%Y-%m-%d %H:%M:%S")


def write_workbook(path: Path, tables: Mapping[str, pl.DataFrame], is_synthetic: bool) -> None:
    """A sheet for each published table, and one that explains them. The notes are in the current language."""
    for name, table in tables.items():
        if table.height > MAX_ROWS:
            raise ParcelcastError(f"{name} has {table.height:,} rows, more than a sheet holds. Use --format csv.")
    sheets = [(name, _with_translated_notes(_flat(table))) for name, table in tables.items()]
    sheets.append(("about", _about(list(tables), is_synthetic)))
    options = AS_TEXT | {"constant_memory": True, "nan_inf_to_errors": True, "remove_timezone": True}
    try:
        with replacing(path) as draft, xlsxwriter.Workbook(draft, options) as book:
            for name, table in sheets:
                _write_sheet(book, name, table)
    except xlsxwriter.exceptions.FileCreateError as error:
        raise ParcelcastError(f"Cannot write {path}. Check the folder and the free disk space. ({error})") from None


def _about(names: list[str], is_synthetic: bool) -> pl.DataFrame:
    rows = [("", "", _("These volumes are synthetic."))] * is_synthetic
    for table in (published_tables()[name] for name in names if name in published_tables()):
        rows.append((table.name, "", stored(table.description)))
        rows += [(table.name, column.name, stored(column.description)) for column in table.columns]
    return pl.DataFrame(rows, dict.fromkeys([_("sheet"), _("column"), _("meaning")], pl.String), orient="row")


def _flat(table: pl.DataFrame) -> pl.DataFrame:
    """A table of the user's own may hold lists, or other things that no cell can. Those become text."""
    return table.with_columns(
        pl.Series(column.name, [value if value is None else str(value) for value in column.to_list()], pl.String)
        for column in table
        if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration)
    ).with_columns(pl.col(pl.Categorical).cast(pl.String), pl.selectors.enum().cast(pl.String))


def _sheet_name(book: Any, name: str) -> str:
    """Long names are cut short, and may then be alike."""
    taken = {sheet.name.lower() for sheet in book.worksheets()}
    number = f" ({len(taken) + 1})" if name[:MAX_SHEET_NAME].lower() in taken else ""
    return name[: MAX_SHEET_NAME - len(number)] + number


def _with_translated_notes(table: pl.DataFrame) -> pl.DataFrame:
    notes = (table[name] for name in NOTE_COLUMNS if table.schema.get(name) == pl.String)
    return table.with_columns(own.replace({text: stored(text) for text in own.drop_nulls().unique()}) for own in notes)


def _write_sheet(book: Any, name: str, table: pl.DataFrame) -> None:
    # A planner reads site, date and figures first.
    last = [column for column in ("peak", "cutoff_date", "model", "run_id") if column in table.columns]
    table = table.select(pl.exclude(last), *last)
    sheet = book.add_worksheet(_sheet_name(book, name))
    sheet.add_write_handler(str, lambda own, *cell: own.write_string(*cell))  # `write` takes {=1+1} for a formula
    formats = [book.add_format({"num_format": _number_format(column)}) for column in table]
    for position, column in enumerate(table):
        texts = column.drop_nulls().unique().head(1000) if column.dtype == pl.String else ["2024-01-31"]
        sheet.set_column(position, position, min(max(map(cell_len, [column.name, *texts])) + 4, 90))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, table.height, table.width - 1)
    sheet.write_row(0, 0, table.columns, book.add_format(HEADER))
    for number, row in enumerate(table.iter_rows(), 1):
        for position, value in enumerate(row):
            sheet.write(number, position, value, formats[position])


def _number_format(column: pl.Series) -> str:
    if column.dtype.is_temporal():
        return "yyyy-mm-dd" if column.dtype == pl.Date else "yyyy-mm-dd hh:mm"
    if column.name.endswith("probability") or column.name == "service_level":
        return "0%"
    if column.dtype.is_float():
        return "#,##0" if (column.abs() >= 1000).any() else "#,##0.00"
    return "@" if column.dtype == pl.String else "General"
