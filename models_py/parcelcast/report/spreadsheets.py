"""Write tables as files that Excel opens intact, and in which no site name is run as a formula."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter
from rich.cells import cell_len

from parcelcast.errors import ParcelcastError
from parcelcast.files import replacing
from parcelcast.report.grid_sheet import HEADER_FORMAT as HEADER_FORMAT
from parcelcast.report.grid_sheet import write_grid
from parcelcast.report.grids import Grid
from parcelcast.report.language import _, translate_stored
from parcelcast.warehouse.names import find_own_tables

# These two are Excel's own limits. The header takes one more row.
MAX_ROWS = 1_048_575
MAX_SHEET_NAME_LENGTH = 31
MAX_COLUMN_WIDTH = 90
COLUMN_PADDING = 4
TEXTS_SAMPLED_FOR_WIDTH = 1000
NOTE_COLUMNS = ("note", "expectation", "detail")
KEEP_STRINGS_AS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False, "strings_to_numbers": False}


def write_csv(path: Path, table: pl.DataFrame) -> None:
    """Write a table as a CSV file that is safe to open in Excel.

    The byte-order mark tells Excel that the file is UTF-8. A leading apostrophe stops it from running text such as
    =1+1.
    """
    safe = _stringify_complex_columns(table).with_columns(
        pl.selectors.string().str.replace(r"^([\s]*[=+\-@]|[\t\r])", "'$1")
    )
    with replacing(path) as draft:
        safe.write_csv(draft, include_bom=True, line_terminator="\r\n", datetime_format="%Y-%m-%d %H:%M:%S")


@contextmanager
def open_workbook(path: Path, **options: bool) -> Iterator[Any]:
    """Yield a new workbook in which text stays text. It replaces the file at `path` once the block has succeeded."""
    try:
        with replacing(path) as draft, xlsxwriter.Workbook(draft, KEEP_STRINGS_AS_TEXT | options) as book:
            yield book
    except xlsxwriter.exceptions.FileCreateError as error:
        raise ParcelcastError(f"Cannot write {path}. Check the folder and the free disk space. ({error})") from None


def write_workbook(
    path: Path, tables: Mapping[str, pl.DataFrame], is_synthetic: bool, grids: Sequence[Grid] = ()
) -> None:
    """Write a sheet for each table and each grid, and one that explains them. Notes are in the current language.

    The workbook opens at the first grid. The tables still come first, for programs that read the first sheet.
    """
    for name, table in tables.items():
        if table.height > MAX_ROWS:
            raise ParcelcastError(f"{name} has {table.height:,} rows, more than a sheet holds. Use --format csv.")
    options = {"constant_memory": True, "nan_inf_to_errors": True, "remove_timezone": True}
    with open_workbook(path, **options) as book:
        for name, table in tables.items():
            _write_sheet(book, name, _translate_notes(_stringify_complex_columns(table)))
        for grid in grids:
            write_grid(book, _add_sheet(book, f"{grid.job}_grid"), grid)
        if grids:
            book.worksheets()[len(tables)].activate()
        _write_sheet(book, "about", _about_sheet(list(tables), grids, is_synthetic))


def _about_sheet(names: list[str], grids: Sequence[Grid], is_synthetic: bool) -> pl.DataFrame:
    """Build the sheet that describes each table and column."""
    rows = [("", "", _("These volumes are synthetic."))] if is_synthetic else []
    grid_meaning = _("The sites by days, with their groups, actuals and plan. Days off are brown. The sums are below.")
    rows += [(f"{grid.job}_grid", "", grid_meaning) for grid in grids]
    own_tables = find_own_tables(names)
    for name, table in ((name, own_tables[name]) for name in names if name in own_tables):
        rows.append((name, "", translate_stored(table.description)))
        rows += [(name, column.name, translate_stored(column.description)) for column in table.columns]
    return pl.DataFrame(rows, dict.fromkeys([_("sheet"), _("column"), _("meaning")], pl.String), orient="row")


def _stringify_complex_columns(table: pl.DataFrame) -> pl.DataFrame:
    """Convert to text the lists and other types that no cell can hold, which a user's own table may have."""
    return table.with_columns(
        pl.Series(column.name, [value if value is None else str(value) for value in column.to_list()], pl.String)
        for column in table
        if column.dtype.is_nested() or column.dtype in (pl.Binary, pl.Duration)
    ).with_columns(pl.col(pl.Categorical).cast(pl.String), pl.selectors.enum().cast(pl.String))


def _unique_sheet_name(book: Any, name: str) -> str:
    """Truncate a name to Excel's limit, and number it if it then equals an earlier sheet's name."""
    taken = {sheet.name.lower() for sheet in book.worksheets()}
    suffix = f" ({len(taken) + 1})" if name[:MAX_SHEET_NAME_LENGTH].lower() in taken else ""
    return name[: MAX_SHEET_NAME_LENGTH - len(suffix)] + suffix


def _translate_notes(table: pl.DataFrame) -> pl.DataFrame:
    notes = (table[name] for name in NOTE_COLUMNS if table.schema.get(name) == pl.String)
    return table.with_columns(
        column.replace({text: translate_stored(text) for text in column.drop_nulls().unique()}) for column in notes
    )


def _add_sheet(book: Any, name: str) -> Any:
    sheet = book.add_worksheet(_unique_sheet_name(book, name))
    # xlsxwriter's `write` would take text such as {=1+1} for a formula.
    sheet.add_write_handler(str, lambda worksheet, *cell: worksheet.write_string(*cell))
    return sheet


def _write_sheet(book: Any, name: str, table: pl.DataFrame) -> None:
    # A planner reads site, date and figures first.
    trailing_columns = [column for column in ("peak", "cutoff_date", "model", "run_id") if column in table.columns]
    table = table.select(pl.exclude(trailing_columns), *trailing_columns)
    sheet = _add_sheet(book, name)
    formats = [book.add_format({"num_format": _number_format(column)}) for column in table]
    for position, column in enumerate(table):
        sheet.set_column(position, position, _column_width(column))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, table.height, table.width - 1)
    sheet.write_row(0, 0, table.columns, book.add_format(HEADER_FORMAT))
    for row_number, row in enumerate(table.iter_rows(), 1):
        for position, value in enumerate(row):
            sheet.write(row_number, position, value, formats[position])


def _column_width(column: pl.Series) -> int:
    """Fit a column to its header and to a sample of its text. Any other type gets the width of a date."""
    is_text = column.dtype == pl.String
    texts = column.drop_nulls().unique().head(TEXTS_SAMPLED_FOR_WIDTH) if is_text else ["2024-01-31"]
    widest = max(map(cell_len, [column.name, *texts]))
    return min(widest + COLUMN_PADDING, MAX_COLUMN_WIDTH)


def _number_format(column: pl.Series) -> str:
    if column.dtype.is_temporal():
        return "yyyy-mm-dd" if column.dtype == pl.Date else "yyyy-mm-dd hh:mm"
    if column.name.endswith("probability") or column.name == "service_level":
        return "0%"
    if column.dtype.is_float():
        return "#,##0" if (column.abs() >= 1000).any() else "#,##0.00"
    return "@" if column.dtype == pl.String else "General"
