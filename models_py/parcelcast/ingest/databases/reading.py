"""Read the result of a query on SQLite, DuckDB or PostgreSQL into a grid. No database is ever written to."""

import logging
import re
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from datetime import date
from decimal import Decimal
from itertools import chain
from pathlib import Path

import polars as pl

from parcelcast.errors import ParcelcastError, UsageError
from parcelcast.ingest.databases.postgres import transaction
from parcelcast.ingest.databases.urls import Url
from parcelcast.ingest.formats.grids import Grid, cells_from_frame, cells_from_rows
from parcelcast.ingest.formats.query import BATCH_ROWS, fetch_within_limits

logger = logging.getLogger(__name__)

ERROR_PREFIX = "Nothing was loaded."
SINCE_PLACEHOLDER = r"(?<![:\w]):since\b"


def read_database(url: Url, query: str | None, since: date, folder: Path, decimal: str | None = None) -> Grid:
    """Run a query and return its result as a grid.

    `since` replaces the placeholder :since in the query. A relative path to a database file starts from `folder`.
    """
    if not query or not query.strip():
        raise UsageError(f'Say what to load from {url.shown}, like --query "select date, site, volume from parcels".')
    sql = re.sub(SINCE_PLACEHOLDER, f"'{since}'", query.strip().rstrip(";"))
    logger.info("Querying %s", url.shown)
    if url.engine == "PostgreSQL":
        cells = _query_postgres(url, sql, decimal)
    elif url.engine == "SQLite":
        cells = _query_sqlite(url, _find_database_file(url, folder), sql, decimal)
    else:
        cells = _query_duckdb(url, _find_database_file(url, folder), sql, decimal)
    if cells.height < 2:  # The first row is the header.
        raise ParcelcastError(f"{ERROR_PREFIX} The query gave no rows on {url.shown}. Check its conditions:\n{sql}")
    return Grid(url.shown, cells, url.engine, is_typed=True, query=sql)


def _find_database_file(url: Url, folder: Path) -> Path:
    """Find the file that a URL names, trying its path as both relative and absolute.

    By convention three slashes start a relative path and four an absolute one, but people often write three for both.
    """
    for path in (folder / url.path, Path(url.path), Path("/", url.path)):
        if path.is_file():
            return path.resolve()
    raise ParcelcastError(f"{ERROR_PREFIX} There is no database at {url.shown}. Check its path.")


def _query_sqlite(url: Url, path: Path, sql: str, decimal: str | None) -> pl.DataFrame:
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as db:
            db.setlimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)  # ATTACH would create a file.
            cursor = db.execute(sql)
            return _records_to_cells(url, [column[0] for column in cursor.description or ()], cursor, decimal)
    except sqlite3.Error as error:
        raise ParcelcastError(f"{ERROR_PREFIX} {url.shown} refused the query.\n{error}") from None


def _query_duckdb(url: Url, path: Path, sql: str, decimal: str | None) -> pl.DataFrame:
    import duckdb

    try:
        db = duckdb.connect(path, read_only=True, config={"autoinstall_known_extensions": False})
    except duckdb.Error as error:
        raise ParcelcastError(
            f"{ERROR_PREFIX} Cannot open {url.shown}. Close programs that write to it.\n{error}"
        ) from None
    try:
        with db:
            # A read-only connection would still allow COPY to write some other file.
            if [statement.type for statement in db.extract_statements(sql)] != [duckdb.StatementType.SELECT]:
                raise duckdb.Error("It must be one select, since loading only reads.")
            return cells_from_frame(fetch_within_limits(url.shown, db.sql(sql)), decimal)
    except duckdb.Error as error:
        raise ParcelcastError(f"{ERROR_PREFIX} {url.shown} refused the query.\n{error}") from None


def _query_postgres(url: Url, sql: str, decimal: str | None) -> pl.DataFrame:
    with transaction(url, ERROR_PREFIX) as connection:
        connection.read_only = True
        # A server-side cursor accepts only a single select, and returns its rows in batches.
        with connection.cursor("parcelcast") as cursor:
            cursor.itersize = BATCH_ROWS
            cursor.execute(sql.encode())
            return _records_to_cells(url, [column.name for column in cursor.description or ()], cursor, decimal)


def _records_to_cells(
    url: Url, names: list[str], records: Iterable[Sequence[object]], decimal: str | None
) -> pl.DataFrame:
    """Convert records to text cells one value at a time, because a SQLite column may mix types."""
    rows: Iterator[list[str]] = ([_value_to_text(value, decimal) for value in record] for record in records)
    return cells_from_rows(url.shown, chain([names], rows)).with_columns(pl.col("row") - 1)


def _value_to_text(value: object, decimal: str | None) -> str:
    """Write a database value as text that the number parser will read back unchanged."""
    if not isinstance(value, float | Decimal):
        return "" if value is None or isinstance(value, bytes) else str(value)
    digits = format(Decimal(str(value)), "f")
    # As for a workbook, write 7.0 as 7 because it may be a code, and 1.234 as 1.2340 so that it is not read as 1,234.
    digits = re.sub(r"(\.\d{3})$", r"\g<1>0", re.sub(r"\.0+$", "", digits))
    return digits.replace(".", ",") if decimal == "comma" else digits
