"""Read Excel workbooks as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from parcelcast.errors import ParcelcastError
from parcelcast.ingest import limits
from parcelcast.ingest.cells.numbers import UNCALCULATED
from parcelcast.ingest.formats.grids import number_to_text
from parcelcast.ingest.formats.sheet_markup import Markup, read_markup

XLSX_SIGNATURE = b"PK\x03\x04"
SIGNATURES = (XLSX_SIGNATURE, b"\xd0\xcf\x11\xe0")

# These date formats are built into only the East Asian and Thai editions of Excel, so openpyxl reads their cells as
# plain numbers.
LOCAL_DATE_FORMATS = {*range(27, 37), *range(50, 59), *range(71, 82)}
MAX_SHEET_ROWS = 2**20
# Dates and sites are expected in this many columns on the left.
LABEL_COLUMNS = 2
STRICT_NAMESPACES = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}


@dataclass(frozen=True)
class Sheet:
    rows: Callable[[], Iterator[list[str]]]
    """A function that reads the rows when they are needed."""
    markup: Callable[[], Markup]
    is_hidden: bool
    uses_1904_dates: bool


Sheets = dict[str, Sheet]
CellWriter = Callable[[object, str | None], str]
"""A function that writes a cell's value as text, given its number format."""


@contextmanager
def open_workbook(name: str, content: bytes, keeps_percentages: bool = False) -> Iterator[Sheets]:
    """Open an xlsx or xls workbook, and report any failure within the block as an unreadable file.

    With `keeps_percentages`, a cell that shows 20% is read as that text, and not as the 0.2 that it stores.
    """
    to_text = _percentage_or_cell_text if keeps_percentages else _cell_text
    try:
        # The parsers warn about styles and features that hold no data.
        with warnings.catch_warnings(action="ignore"):
            is_xlsx = content.startswith(XLSX_SIGNATURE)
            yield _xlsx_sheets(name, content, to_text) if is_xlsx else _xls_sheets(content, to_text)
    except ParcelcastError:
        raise
    except Exception as error:  # The parsers can raise any kind of exception on a damaged file.
        raise ParcelcastError(
            f"{name} cannot be read as an Excel workbook ({error}). It may be damaged, protected by a password, or "
            "another kind of archive. Open it, and save the table as xlsx or CSV."
        ) from None


def _xlsx_sheets(name: str, content: bytes, to_text: CellWriter) -> Sheets:
    import openpyxl

    # The declared sizes can be trusted, because zipfile never reads more of a member than it declares.
    archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check(name, sum(member.file_size for member in archive.infolist()), limits.MAX_BYTES, "bytes when unpacked")
    if "xl/workbook.xml" in archive.namelist() and b"purl.oclc.org/ooxml" in archive.read("xl/workbook.xml"):
        content = _convert_from_strict(archive)
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    sheets = {}
    for sheet in book.worksheets:
        markup = cache(partial(read_markup, archive, sheet.title))
        rows = partial(_xlsx_rows, sheet, markup, to_text)
        sheets[sheet.title] = Sheet(rows, markup, sheet.sheet_state != "visible", book.epoch.year == 1904)
    return sheets


def _convert_from_strict(archive: zipfile.ZipFile) -> bytes:
    """Convert a Strict Open XML workbook to the usual kind. For what is read here, only the namespaces differ."""
    with zipfile.ZipFile(file := io.BytesIO(), "w") as converted:
        for member in archive.namelist():
            xml = archive.read(member)
            for strict, transitional in STRICT_NAMESPACES.items():
                xml = xml.replace(strict, transitional)
            converted.writestr(member, xml)
    return file.getvalue()


def _xlsx_rows(sheet: Any, read_markup: Callable[[], Markup], to_text: CellWriter) -> Iterator[list[str]]:
    from openpyxl.utils.datetime import from_excel

    markup = read_markup()

    def text(cell: Any, row: int, column: int) -> str:
        if markup.uncalculated and (row, column) in markup.uncalculated:
            return UNCALCULATED
        if isinstance(cell.value, int | float) and cell.style_array.numFmtId in LOCAL_DATE_FORMATS:
            with suppress(OverflowError, ValueError):
                return str(from_excel(cell.value, sheet.parent.epoch))
        return to_text(cell.value, cell.number_format)

    sheet.reset_dimensions()  # Some programs declare the wrong size.
    rows = ([text(cell, n, column) for column, cell in enumerate(row)] for n, row in enumerate(sheet.iter_rows()))
    for number, texts in enumerate(_fill_merged_cells(rows, markup.merges)):
        if number == MAX_SHEET_ROWS:  # openpyxl would go on generating blank rows up to it.
            raise ValueError("a row is numbered beyond Excel's last")
        while texts and not texts[-1]:
            texts.pop()
        yield texts


def _fill_merged_cells(rows: Iterable[list[str]], merges: Iterable[tuple[int, int, int]]) -> Iterator[list[str]]:
    """Repeat a date or a site down the rows that it is merged over. Each merge is (first row, last row, column)."""
    last_rows = {(first, column): last for first, last, column in merges}
    columns = {column for _, column in last_rows}
    open_merges: dict[int, tuple[int, str]] = {}
    for number, texts in enumerate(rows):
        for column in (column for column in columns if column < len(texts)):
            # A merged number further right would be a volume, which must not be counted twice.
            if (number, column) in last_rows and (column < LABEL_COLUMNS or not re.fullmatch(r"[\d.]+", texts[column])):
                open_merges[column] = last_rows[number, column], texts[column]
            elif number <= open_merges.get(column, (-1, ""))[0]:
                texts[column] = open_merges[column][1]
        yield texts


def _xls_sheets(content: bytes, to_text: CellWriter) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        shown_as = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return to_text(
            bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, shown_as and shown_as.format_str
        )

    def markup(sheet: Any) -> Markup:
        return Markup(
            merges=[(top, bottom - 1, left) for top, bottom, left, right in sheet.merged_cells if right == left + 1],
            hidden_rows={number for number, row in sheet.rowinfo_map.items() if row.hidden},
            hidden_columns={number for number, column in sheet.colinfo_map.items() if column.hidden},
        )

    def rows(sheet: Any) -> Iterator[list[str]]:
        return _fill_merged_cells(([text(cell) for cell in row] for row in sheet.get_rows()), markup(sheet).merges)

    return {
        sheet.name: Sheet(partial(rows, sheet), partial(markup, sheet), bool(sheet.visibility), bool(book.datemode))
        for sheet in book.sheets()
    }


def _cell_text(value: object, number_format: str | None) -> str:
    """Write a cell's value as text that the parsers will read back unchanged."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if float(value).is_integer():
        # A code that is displayed as 007 is stored as 7, with the format 000.
        width = len(number_format) if number_format and not number_format.strip("0") else 0
        return str(int(value)).zfill(width)
    return number_to_text(value)


def _percentage_or_cell_text(value: object, number_format: str | None) -> str:
    """Write a cell that is formatted as a percentage as it is shown, but with all of its digits."""
    positive_format = (number_format or "").partition(";")[0]
    is_percentage = "%" in re.sub(r'"[^"]*"|\\.', "", positive_format)  # A quoted % is only a label.
    if not is_percentage or isinstance(value, bool) or not isinstance(value, int | float):
        return _cell_text(value, number_format)
    sign = "+" if value >= 0 and "+" in positive_format else ""
    return f"{sign}{number_to_text(round(value * 100, 10))}%"
