"""Open a file of any format."""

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
from parcelcast.ingest.formats.grids import SAMPLE_ROWS, Grid, distinct_names, framed, typed_cells
from parcelcast.ingest.formats.sheets import read_sheets
from parcelcast.ingest.options import Known, Options

logger = logging.getLogger(__name__)

SLOW_BYTES = 5_000_000  # a file larger than this may take seconds
DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}


def read_grids(path: Path, options: Options, known: Known) -> list[Grid]:
    """One for each sheet that is read. The content tells the format, since names often lie."""
    name, content = str(path), _unpacked(path)
    if len(content) > SLOW_BYTES:
        logger.info("Reading %s", name)
    if content.startswith(b"PAR1"):
        return [Grid(name, _parquet(name, content, options.decimal), "Parquet", is_typed=True)]
    if content.startswith(excel.SIGNATURES):
        return read_sheets(name, content, options.sheet)
    return [_delimited(name, content, *find_encoding(name, content, options.encoding, known))]


def _unpacked(path: Path) -> bytes:
    try:
        limits.check(str(path), path.stat().st_size, limits.MAX_BYTES, "bytes")
        with path.open("rb") as file:
            content = file.read(limits.MAX_BYTES + 1)  # a pipe has no size
    except OSError as error:
        raise ParcelcastError(f"Cannot read {path}: {error.strerror}. Check the file's name.") from None
    limits.check(str(path), len(content), limits.MAX_BYTES, "bytes")
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        limits.check_unpacked(str(path), gzip.GzipFile(fileobj=io.BytesIO(content)))
        return gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise ParcelcastError(f"{path} is a damaged gzip file ({error}). Export it again.") from None


def _parquet(name: str, content: bytes, decimal: str | None) -> pl.DataFrame:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        limits.check_shape(name, file.metadata.num_rows, file.metadata.num_columns)
        size = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
        limits.check(name, size, limits.MAX_BYTES, "bytes when unpacked")
        table = file.read()  # Polars would print a backtrace for some damage
        table.validate(full=True)
        return typed_cells(pl.DataFrame(table.rename_columns(distinct_names(table.column_names))), decimal)
    except (
        pyarrow.ArrowException,
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        OSError,
        ValueError,
    ) as error:
        raise ParcelcastError(f"{name} is a damaged Parquet file ({error}). Export it again.") from None


def _delimited(name: str, content: bytes, encoding: str, is_certain: bool) -> Grid:
    sample = list(islice(_lines(name, content, encoding), SAMPLE_ROWS))
    if re.match(r"\s*<(\?xml|!doctype|html|table|meta)", "".join(sample[:3]), re.IGNORECASE):
        raise ParcelcastError(
            f"{name} is a web page or XML, not a table. Open it in Excel, and save it as xlsx or CSV."
        )
    delimiter = max(DELIMITERS, key=lambda candidate: _fit(sample, candidate))
    limits.check(name, content.count(delimiter.encode()), limits.MAX_CELLS, "cells")
    reader = csv.reader(_lines(name, content, encoding), delimiter=delimiter, strict=True, skipinitialspace=True)
    rows_read = 0

    def rows() -> Iterator[list[str]]:
        nonlocal rows_read
        for rows_read, row in enumerate(reader, 1):  # noqa: B007
            yield row

    try:
        cells = framed(name, rows())
    except csv.Error as error:
        raise ParcelcastError(f"{name}, row {rows_read + 1}: {error}. Check the quotes in that row.") from None
    form = f"{encoding.removesuffix('-sig').upper()}, {DELIMITERS[delimiter]}"
    return Grid(name, cells, form, delimiter, encoding if is_certain and not encoding.startswith("utf") else None)


def _lines(name: str, content: bytes, encoding: str) -> Iterator[str]:
    limits.check(name, max(content.count(b"\n"), content.count(b"\r")), limits.MAX_ROWS, "rows")
    stream = io.TextIOWrapper(io.BytesIO(content), encoding, newline="")
    while line := stream.readline(limits.MAX_LINE + 1):
        limits.check(name, len(line), limits.MAX_LINE, "characters in a row")
        yield line.lstrip("\ufeff")


def _fit(lines: Sequence[str], delimiter: str) -> tuple[int, int, int]:
    """The right delimiter sets dates apart from other cells, and gives most rows the same width.

    Some programs pad rows with empty cells and others leave them off, so widths are compared both ways.
    """
    try:
        rows = [row for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True) if len(row) > 1]
    except csv.Error:
        return 0, 0, 0
    count, width = max(_commonest(map(len, rows)), _commonest(map(_filled_width, rows)))
    others = re.compile("|".join(re.escape(other) for other in DELIMITERS if other not in (delimiter, ",")))
    dated = sum(any(not others.search(cell) and is_date(cell) for cell in row[:20]) for row in rows)
    return dated * (dated > 1 or len(lines) < 4), count, width


def _filled_width(row: Sequence[str]) -> int:
    return max((place for place, cell in enumerate(row, 1) if cell), default=0)


def _commonest(widths: Iterable[int]) -> tuple[int, int]:
    """How many rows have the commonest width above one, and that width."""
    return max(((count, width) for width, count in Counter(widths).items() if width > 1), default=(0, 0))
