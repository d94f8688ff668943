"""What a query returns from SQLite, DuckDB or PostgreSQL, as a grid. No database is ever written to."""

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
from parcelcast.ingest.formats.grids import Grid, framed, typed_cells
from parcelcast.ingest.formats.query import BATCH_ROWS, fetch

logger = logging.getLogger(__name__)

FAILURE = "Nothing was loaded."
SINCE = r"(?<![:\w]):since\b"


def read_database(url: Url, query: str | None, since: date, folder: Path, decimal: str | None = None) -> Grid:
    """`since` takes the place of :since in the query. A file's relative path starts from `folder`."""
    if not query or not query.strip():
        raise UsageError(f'Say what to load from {url.shown}, like --query "select date, site, volume from parcels".')
    sql = re.sub(SINCE, f"'{since}'", query.strip().rstrip(";"))
    logger.info("Querying %s", url.shown)
    if url.engine == "PostgreSQL":
        cells = _from_postgres(url, sql, decimal)
    else:
        cells = (_from_sqlite if url.engine == "SQLite" else _from_duckdb)(url, _file(url, folder), sql, decimal)
    if cells.height < 2:
        raise ParcelcastError(f"{FAILURE} The query gave no rows on {url.shown}. Check its conditions:\n{sql}")
    return Grid(url.shown, cells, url.engine, is_typed=True, query=sql)


def _file(url: Url, folder: Path) -> Path:
    """By custom three slashes start a relative path and four an absolute one, but three often start either."""
    for path in (folder / url.path, Path(url.path), Path("/", url.path)):
        if path.is_file():
            return path.resolve()
    raise ParcelcastError(f"{FAILURE} There is no database at {url.shown}. Check its path.")


def _from_sqlite(url: Url, path: Path, sql: str, decimal: str | None) -> pl.DataFrame:
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as db:
            db.setlimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)  # attaching would create a file
            cursor = db.execute(sql)
            return _cells(url, [column[0] for column in cursor.description or ()], cursor, decimal)
    except sqlite3.Error as error:
        raise ParcelcastError(f"{FAILURE} {url.shown} refused the query.\n{error}") from None


def _from_duckdb(url: Url, path: Path, sql: str, decimal: str | None) -> pl.DataFrame:
    import duckdb

    try:
        db = duckdb.connect(path, read_only=True, config={"autoinstall_known_extensions": False})
    except duckdb.Error as error:
        raise ParcelcastError(f"{FAILURE} Cannot open {url.shown}. Close programs that write to it.\n{error}") from None
    try:
        with db:
            # Being read-only would not stop a COPY to some other file.
            if [statement.type for statement in db.extract_statements(sql)] != [duckdb.StatementType.SELECT]:
                raise duckdb.Error("It must be one select, since loading only reads.")
            return typed_cells(fetch(url.shown, db.sql(sql)), decimal)
    except duckdb.Error as error:
        raise ParcelcastError(f"{FAILURE} {url.shown} refused the query.\n{error}") from None


def _from_postgres(url: Url, sql: str, decimal: str | None) -> pl.DataFrame:
    with transaction(url, FAILURE) as connection:
        connection.read_only = True
        # A cursor on the server takes one select, and hands its rows over in batches.
        with connection.cursor("parcelcast") as cursor:
            cursor.itersize = BATCH_ROWS
            cursor.execute(sql.encode())
            return _cells(url, [column.name for column in cursor.description or ()], cursor, decimal)


def _cells(url: Url, names: list[str], records: Iterable[Sequence[object]], decimal: str | None) -> pl.DataFrame:
    """Value by value, since one SQLite column may hold several types."""
    rows: Iterator[list[str]] = ([_text(value, decimal) for value in record] for record in records)
    return framed(url.shown, chain([names], rows)).with_columns(pl.col("row") - 1)


def _text(value: object, decimal: str | None) -> str:
    if not isinstance(value, float | Decimal):
        return "" if value is None or isinstance(value, bytes) else str(value)
    digits = format(Decimal(str(value)), "f")
    # As in a workbook: 7.0 may be a code, and 1.234 must not be taken for a thousand.
    digits = re.sub(r"(\.\d{3})$", r"\g<1>0", re.sub(r"\.0+$", "", digits))
    return digits.replace(".", ",") if decimal == "comma" else digits
