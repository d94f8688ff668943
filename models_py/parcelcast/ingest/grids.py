"""File formats. Each gives a grid of text, so that one parser serves them all."""

import csv
import gzip
import io
import re
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest import dates, excel, limits
from parcelcast.ingest.decoding import find_encoding
from parcelcast.ingest.options import Known, Options

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
SAMPLE_ROWS = 200
CHUNK_CELLS = 500_000


@dataclass(frozen=True)
class Grid:
    name: str
    cells: pl.DataFrame
    """`row`, the number by which the file's owner would find it, then each column's text. Blank rows are left out."""
    form: str
    delimiter: str | None = None
    code_page: str | None = None


def read_grid(path: Path, options: Options, known: Known) -> Grid:
    """The content tells the format, since names often lie."""
    name, content = str(path), _unpacked(path)
    if content.startswith(b"PAR1"):
        return Grid(name, _parquet(name, content), "Parquet")
    if content.startswith(excel.SIGNATURES):
        with excel.workbook(name, content) as sheets:
            sheet = _chosen_sheet(name, sheets, options.sheet)
            return Grid(name, _framed(name, sheets[sheet]()), f"Excel, sheet {sheet!r}")
    return _delimited(name, content, find_encoding(name, content, options.encoding, known))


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


def _parquet(name: str, content: bytes) -> pl.DataFrame:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content))
        limits.check_shape(name, file.metadata.num_rows, file.metadata.num_columns)
        size = sum(file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
        limits.check(name, size, limits.MAX_BYTES, "bytes when unpacked")
        table = pl.read_parquet(content).select(~pl.selectors.nested() & ~pl.selectors.by_dtype(pl.Binary, pl.Duration))
        fractions = (pl.selectors.float() | pl.selectors.decimal()).cast(pl.String)
        # As in `excel._text`: 7.0 may be a code, and 1.234 must not be taken for a thousand.
        table = table.with_columns(fractions.str.replace(r"\.0+$", "").str.replace(r"(\.\d{3})$", "${1}0"))
        texts = table.cast(pl.String)
    except (
        pyarrow.ArrowException,
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        OSError,
        ValueError,
    ) as error:
        raise ParcelcastError(f"{name} is a damaged Parquet file ({error}). Export it again.") from None
    if not texts.width:
        return pl.DataFrame()
    rows = pl.concat([pl.DataFrame({column: [column] for column in texts.columns}), texts])
    rows = rows.rename({column: str(number) for number, column in enumerate(rows.columns)}).select(_trimmed(pl.all()))
    return rows.with_row_index("row").filter(pl.any_horizontal(False, pl.exclude("row").is_not_null()))


def _chosen_sheet(name: str, sheets: excel.Sheets, given: str | None) -> str:
    if given is not None:
        numbered = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
        chosen = (numbered | {sheet.strip().casefold(): sheet for sheet in sheets}).get(given.strip().casefold())
        if chosen is None:
            raise ParcelcastError(f"{name} has no sheet {given!r}. Pass --sheet with one of: {listing(sheets, 30)}.")
        return chosen
    starts = {sheet: list(islice(rows(), SAMPLE_ROWS)) for sheet, rows in sheets.items()}
    filled = [sheet for sheet, rows in starts.items() if any(sum(map(bool, row)) > 1 for row in rows)]
    dated = [sheet for sheet in filled if sum(dates.is_date(cell) for row in starts[sheet] for cell in row) > 1]
    candidates = dated or filled or list(sheets)[:1]
    if len(candidates) == 1:
        return candidates[0]
    # The choice is not remembered: next month's workbook may have a new sheet, which must not be passed over.
    raise ParcelcastError(
        f"{name} has {len(candidates)} sheets of data: {listing(candidates, 30)}. Choose one with --sheet."
    )


def _delimited(name: str, content: bytes, encoding: str) -> Grid:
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
        cells = _framed(name, rows())
    except csv.Error as error:
        raise ParcelcastError(f"{name}, row {rows_read + 1}: {error}. Check the quotes in that row.") from None
    form = f"{encoding.removesuffix('-sig').upper()}, {DELIMITERS[delimiter]}"
    return Grid(name, cells, form, delimiter, None if encoding.startswith("utf") else encoding)


def _lines(name: str, content: bytes, encoding: str) -> Iterator[str]:
    limits.check(name, max(content.count(b"\n"), content.count(b"\r")), limits.MAX_ROWS, "rows")
    stream = io.TextIOWrapper(io.BytesIO(content), encoding, newline="")
    while line := stream.readline(limits.MAX_LINE + 1):
        limits.check(name, len(line), limits.MAX_LINE, "characters in a row")
        yield line.lstrip("\ufeff")


def _fit(lines: Sequence[str], delimiter: str) -> tuple[int, int, int]:
    """The right delimiter sets dates apart from other cells, and gives most rows the same width."""
    try:
        rows = [row for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True) if len(row) > 1]
    except csv.Error:
        return 0, 0, 0
    width, count = next(iter(Counter(map(len, rows)).most_common(1)), (0, 0))
    others = re.compile("|".join(re.escape(other) for other in DELIMITERS if other not in (delimiter, ",")))
    dated = sum(any(not others.search(cell) and dates.is_date(cell) for cell in row[:20]) for row in rows)
    return dated, count, width


def _framed(name: str, rows: Iterable[Sequence[str]]) -> pl.DataFrame:
    """Keep only the filled cells, a chunk at a time, since lists of Python strings are ten times the size."""
    chunks = []
    texts: list[str] = []
    lengths: list[int] = []
    done = width = 0
    for row in rows:
        texts += row
        lengths.append(len(row))
        if len(texts) + len(lengths) >= CHUNK_CELLS:
            width = max(width, *lengths)
            limits.check_shape(name, done + len(lengths), width)
            chunks.append(_filled_cells(texts, lengths, first_row=done + 1))
            done, texts, lengths = done + len(lengths), [], []
    limits.check_shape(name, done + len(lengths), max([width, *lengths]))
    cells = pl.concat([*chunks, _filled_cells(texts, lengths, first_row=done + 1)], rechunk=True)

    numbers = cells["row"].unique(maintain_order=True)
    columns = cells["column"].to_numpy()
    positions = np.full((int(columns.max(initial=-1)) + 1, len(numbers)), cells.height, dtype=np.uint32)
    positions[columns, cells["row"].rle_id().to_numpy()] = np.arange(cells.height, dtype=np.uint32)
    text_or_null = cells["text"].extend_constant(None, 1).rechunk()
    return pl.DataFrame(
        {"row": numbers} | {str(column): text_or_null.gather(own) for column, own in enumerate(positions)}
    )


def _filled_cells(texts: list[str], lengths: list[int], first_row: int) -> pl.DataFrame:
    counts = np.array(lengths, dtype=np.int64)
    rows = np.repeat(np.arange(len(counts)), counts)
    columns = np.arange(len(texts)) - (counts.cumsum() - counts)[rows]
    schema = {"row": pl.UInt32, "column": pl.Int32, "text": pl.String}
    cells = pl.DataFrame({"row": first_row + rows, "column": columns, "text": texts}, schema)
    return cells.with_columns(_trimmed(pl.col("text"))).drop_nulls("text")


def _trimmed(text: pl.Expr) -> pl.Expr:
    invisible = r"[\x00\x1a\u00ad\u200b\u200e\u200f\u2060\ufeff]"
    return text.str.replace_all(invisible, "").str.strip_chars().str.replace(r'^="(.*)"$', "$1").replace("", None)
