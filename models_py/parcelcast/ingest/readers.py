"""File formats. A reader returns every cell as text, so that one parser serves them all."""

import csv
import io
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from parcelcast.errors import ParcelcastError


@dataclass(frozen=True)
class Sheet:
    """A file's cells as text, with the number by which its owner would find each row."""

    path: Path
    cells: pl.DataFrame
    row_numbers: pl.Series


def read_sheet(path: Path) -> Sheet:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ParcelcastError(f"Cannot read {path}: {error.strerror}. Check the file's name.") from None
    return _read_parquet(path, content) if content.startswith(b"PAR1") else _read_csv(path, content)


def _read_parquet(path: Path, content: bytes) -> Sheet:
    try:
        table = pl.read_parquet(content)
    except (pl.exceptions.PolarsError, OSError) as error:
        raise ParcelcastError(f"{path} is a damaged Parquet file ({error}). Export it again.") from None
    plain = [name for name, dtype in table.schema.items() if not dtype.is_nested() and dtype != pl.Binary]
    cells = table.select(plain).with_columns(pl.selectors.float().fill_nan(None)).cast(pl.String)
    return Sheet(path, cells, pl.int_range(1, table.height + 1, eager=True))


def _read_csv(path: Path, content: bytes) -> Sheet:
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ParcelcastError(f"{path}, row {line}: this is not UTF-8 text. Save the file as CSV UTF-8.") from None

    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True, skipinitialspace=True)
    try:
        rows = {number: row for number, row in enumerate(reader, 1) if any(row)}
    except csv.Error as error:
        raise ParcelcastError(f"{path}, row {reader.line_num}: {error}. Check the quotes up to that row.") from None
    if not rows:
        raise ParcelcastError(f"{path} is empty. It needs a header, then rows of date, site and volume.")

    header = [name.strip() or f"column {number}" for number, name in enumerate(rows.pop(min(rows)), 1)]
    name, count = Counter(header).most_common(1)[0]
    if count > 1:
        raise ParcelcastError(f"{path} has {count} columns named {name!r}. Rename all but one.")
    for number, row in rows.items():
        if len(row) != len(header):
            raise ParcelcastError(
                f"{path}, row {number}: {len(row)} cells under a header of {len(header)} ({', '.join(header)}). "
                "Put the header on the first row, and quotes around any cell that holds the separator."
            )
    cells = pl.DataFrame(list(rows.values()), schema=dict.fromkeys(header, pl.String), orient="row")
    return Sheet(path, cells, pl.Series(list(rows), dtype=pl.Int64))
