"""Read a file of any supported format: delimited text, Excel or Parquet, each optionally gzipped."""

import csv
import gzip
import io
import logging
import re
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.ingest import limits
from parcelcast.ingest.cells.date_text import is_date
from parcelcast.ingest.formats import excel
from parcelcast.ingest.formats.decoding import find_encoding
from parcelcast.ingest.formats.grids import SAMPLE_ROWS, Grid, cells_from_frame, cells_from_rows, deduplicate_names
from parcelcast.ingest.formats.sheets import read_sheets
from parcelcast.ingest.options import Known, Options

logger = logging.getLogger(__name__)

# A larger file may take seconds to read, so the user is told that it is being read.
LARGE_FILE_BYTES = 5_000_000
DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
PARQUET_SIGNATURE = b"PAR1"
GZIP_SIGNATURE = b"\x1f\x8b"


def read_grids(path: Path, options: Options, known: Known) -> list[Grid]:
    """Return a grid for each sheet that is read.

    The format is detected from the content, because file extensions are often wrong.
    """
    name, content = str(path), _read_bytes(path)
    if len(content) > LARGE_FILE_BYTES:
        logger.info("Reading %s", name)
    if content.startswith(PARQUET_SIGNATURE):
        return [Grid(name, _read_parquet(name, content, options.decimal), "Parquet", is_typed=True)]
    if content.startswith(excel.SIGNATURES):
        return read_sheets(name, content, options)
    return [_read_delimited(name, content, *find_encoding(name, content, options.encoding, known))]


def _read_bytes(path: Path) -> bytes:
    """Read a file's bytes within the size limit, decompressing them if they are gzipped."""
    try:
        limits.check(str(path), path.stat().st_size, limits.MAX_BYTES, "bytes")
        with path.open("rb") as file:
            content = file.read(limits.MAX_BYTES + 1)  # A pipe does not report its size.
    except OSError as error:
        raise ParcelcastError(f"Cannot read {path}: {error.strerror}. Check the file's name.") from None
    limits.check(str(path), len(content), limits.MAX_BYTES, "bytes")
    if not content.startswith(GZIP_SIGNATURE):
        return content
    try:
        limits.check_unpacked(str(path), gzip.GzipFile(fileobj=io.BytesIO(content)))
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise ParcelcastError(f"{path} is a damaged gzip file ({error}). Export it again.") from None


def _read_parquet(name: str, content: bytes, decimal: str | None) -> pl.DataFrame:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        limits.check_shape(name, file.metadata.num_rows, file.metadata.num_columns)
        size = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
        limits.check(name, size, limits.MAX_BYTES, "bytes when unpacked")
        table = file.read()  # Polars' own reader would print a backtrace for some damaged files.
        table.validate(full=True)
        return cells_from_frame(pl.DataFrame(table.rename_columns(deduplicate_names(table.column_names))), decimal)
    except (
        pyarrow.ArrowException,
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        OSError,
        ValueError,
    ) as error:
        raise ParcelcastError(f"{name} is a damaged Parquet file ({error}). Export it again.") from None


def _read_delimited(name: str, content: bytes, encoding: str, is_certain: bool) -> Grid:
    """Read delimited text, detecting the delimiter from the first rows."""
    sample = list(islice(_decode_lines(name, content, encoding), SAMPLE_ROWS))
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta)", "".join(sample[:3]), re.IGNORECASE):
        raise ParcelcastError(
            f"{name} is a web page or XML, not a table. Open it in Excel, and save it as xlsx or CSV."
        )
    delimiter = max(DELIMITERS, key=lambda candidate: _score_delimiter(sample, candidate))
    limits.check(name, content.count(delimiter.encode()), limits.MAX_CELLS, "cells")
    reader = csv.reader(_decode_lines(name, content, encoding), delimiter=delimiter, strict=True, skipinitialspace=True)
    rows_read = 0

    def rows() -> Iterator[list[str]]:
        nonlocal rows_read
        for rows_read, row in enumerate(reader, 1):  # noqa: B007
            yield row

    try:
        cells = cells_from_rows(name, rows())
    except csv.Error as error:
        raise ParcelcastError(f"{name}, row {rows_read + 1}: {error}. Check the quotes in that row.") from None
    form = f"{encoding.removesuffix('-sig').upper()}, {DELIMITERS[delimiter]}"
    code_page = encoding if is_certain and not encoding.startswith("utf") else None
    return Grid(name, cells, form, delimiter, code_page)


def _decode_lines(name: str, content: bytes, encoding: str) -> Iterator[str]:
    """Decode the lines one at a time, within the limits on their number and length."""
    limits.check(name, max(content.count(b"\n"), content.count(b"\r")), limits.MAX_ROWS, "rows")
    stream = io.TextIOWrapper(io.BytesIO(content), encoding, newline="")
    while line := stream.readline(limits.MAX_LINE_LENGTH + 1):
        limits.check(name, len(line), limits.MAX_LINE_LENGTH, "characters in a row")
        yield line.lstrip("\ufeff")


def _score_delimiter(lines: Sequence[str], delimiter: str) -> tuple[int, int, int]:
    """Score a candidate delimiter by (rows with a date, rows of the most common width, that width).

    The right delimiter separates dates from other cells, and gives most rows the same width. Some programs pad rows
    with empty cells and others leave them off, so widths are compared both ways.
    """
    try:
        rows = [row for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True) if len(row) > 1]
    except csv.Error:
        return 0, 0, 0
    count, width = max(_most_common_width(map(len, rows)), _most_common_width(map(_filled_width, rows)))
    other_delimiters = re.compile("|".join(re.escape(other) for other in DELIMITERS if other not in (delimiter, ",")))
    dated_rows = sum(any(not other_delimiters.search(cell) and is_date(cell) for cell in row[:20]) for row in rows)
    # In all but the shortest files, a single date could be part of a title.
    if dated_rows == 1 and len(lines) >= 4:
        dated_rows = 0
    return dated_rows, count, width


def _filled_width(row: Sequence[str]) -> int:
    """Return a row's width without its trailing empty cells."""
    return max((position for position, cell in enumerate(row, 1) if cell), default=0)


def _most_common_width(widths: Iterable[int]) -> tuple[int, int]:
    """Return how many rows have the most common width above one, and that width."""
    return max(((count, width) for width, count in Counter(widths).items() if width > 1), default=(0, 0))
