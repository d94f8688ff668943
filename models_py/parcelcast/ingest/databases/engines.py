"""Run one query on SQLite, DuckDB or PostgreSQL, and return its result as text cells. No database is written to."""

import re
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from parcelcast.config.memory import read_memory_limit
from parcelcast.errors import ParcelcastError
from parcelcast.ingest.databases.postgres import transaction
from parcelcast.ingest.databases.urls import Url
from parcelcast.ingest.databases.zones import UTC, process_in_zone
from parcelcast.ingest.formats.grids import cells_from_frame, cells_from_rows
from parcelcast.ingest.formats.query import BATCH_ROWS, fetch_within_limits

ERROR_PREFIX = "Nothing was loaded."
SINCE_PLACEHOLDER = r"(?<![:\w]):since\b"

# The driver can read values only in these styles, whatever the server or the role prefers.
_POSTGRES_SESSION = """
set transaction read only; set local datestyle = 'ISO'; set local intervalstyle = 'postgres';
set local extra_float_digits = 3
"""


@dataclass(frozen=True)
class Query:
    """A query, with all that is needed to run it."""

    url: Url
    sql: str
    since: date
    """This replaces the placeholder :since."""
    folder: Path
    """A relative path to a database file starts from here."""
    decimal: str | None

    @property
    def with_since_as_date(self) -> str:
        """Return the SQL with a typed date, which arithmetic such as `:since - interval '7 days'` needs."""
        return re.sub(SINCE_PLACEHOLDER, f"cast('{self.since}' as date)", self.sql)

    @property
    def with_since_as_text(self) -> str:
        """Return the SQL with a quoted date, which SQLite needs, as does a column that keeps its dates as text."""
        return re.sub(SINCE_PLACEHOLDER, f"'{self.since}'", self.sql)


class Result(NamedTuple):
    """What a query gave."""

    cells: pl.DataFrame
    """The first row is the header. A timestamp that has a zone is written in the session's, with its offset."""
    default_zone: str
    """The session would have had this time zone, had none been set."""


def run_query(query: Query, zone: str | None) -> Result:
    """Run a query in a session with this time zone or, given None, with the database's default."""
    engines = {"SQLite": _query_sqlite, "DuckDB": _query_duckdb, "PostgreSQL": _query_postgres}
    return engines[query.url.engine](query, zone)


def _find_database_file(query: Query) -> Path:
    """Find the file that a URL names, trying its path as both relative and absolute.

    By convention three slashes start a relative path and four an absolute one, but people often write three for both.
    """
    url = query.url
    for path in (query.folder / url.path, Path(url.path), Path("/", url.path)):
        if path.is_file():
            return path.resolve()
    raise ParcelcastError(f"{ERROR_PREFIX} There is no database at {url.shown}. Check its path.")


def _query_sqlite(query: Query, zone: str | None) -> Result:
    try:
        with closing(sqlite3.connect(f"{_find_database_file(query).as_uri()}?mode=ro", uri=True)) as db:
            db.setlimit(sqlite3.SQLITE_LIMIT_ATTACHED, 0)  # ATTACH would create a file.
            # SQLite has no zone of its own. Only these two modifiers of its date functions use the process's.
            views = [sql for (sql,) in db.execute("select sql from sqlite_master where type = 'view'")]
            uses_zone = any(re.search(r"""(?i)['"](localtime|utc)['"]""", sql) for sql in [query.sql, *views])
            with process_in_zone(zone if uses_zone else None) as machine_zone:
                cursor = db.execute(query.with_since_as_text)
                cells = _records_to_cells(query, [column[0] for column in cursor.description or ()], cursor)
            return Result(cells, machine_zone if uses_zone else UTC)
    except sqlite3.Error as error:
        raise ParcelcastError(f"{ERROR_PREFIX} {query.url.shown} refused the query.\n{error}") from None


def _query_duckdb(query: Query, zone: str | None) -> Result:
    import duckdb

    shown = query.url.shown
    config: dict[str, Any] = {"autoinstall_known_extensions": False, "memory_limit": read_memory_limit()}
    try:
        db = duckdb.connect(_find_database_file(query), read_only=True, config=config)
    except duckdb.Error as error:
        raise ParcelcastError(
            f"{ERROR_PREFIX} Cannot open {shown}. Close programs that write to it.\n{error}"
        ) from None
    try:
        with db:
            ((default_zone,),) = db.sql("select current_setting('TimeZone')").fetchall()
            db.execute("set calendar = 'gregorian'")  # The default follows the machine's locale.
            db.execute("set timezone = ?", [zone or default_zone])
            # A read-only connection would still allow COPY to write some other file.
            statements = db.extract_statements(query.with_since_as_text)
            if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
                raise duckdb.Error("It must be one select, since loading only reads.")
            try:
                relation = db.sql(query.with_since_as_date)
            except (duckdb.BinderException, duckdb.ParserException):
                relation = db.sql(query.with_since_as_text)
            return Result(cells_from_frame(fetch_within_limits(shown, relation), query.decimal), default_zone)
    except duckdb.Error as error:
        raise ParcelcastError(f"{ERROR_PREFIX} {shown} refused the query.\n{error}") from None


def _query_postgres(query: Query, zone: str | None) -> Result:
    from psycopg import errors

    with transaction(query.url, ERROR_PREFIX) as connection:
        default_zone = connection.info.parameter_status("TimeZone") or UTC
        connection.execute(_POSTGRES_SESSION)
        connection.execute("select set_config('timezone', %s, true)", [zone or default_zone])
        # A server-side cursor accepts only a single select, and returns its rows in batches.
        with connection.cursor("parcelcast") as cursor:
            cursor.itersize = BATCH_ROWS
            try:
                with connection.transaction():
                    cursor.execute(query.with_since_as_date.encode())
            except (errors.UndefinedFunction, errors.DatatypeMismatch, errors.SyntaxError):
                cursor.execute(query.with_since_as_text.encode())
            cells = _records_to_cells(query, [column.name for column in cursor.description or ()], cursor)
    return Result(cells, default_zone)


def _records_to_cells(query: Query, names: list[str], records: Iterable[Sequence[object]]) -> pl.DataFrame:
    """Convert records to text cells one value at a time, because a SQLite column may mix types."""
    rows: Iterator[list[str]] = ([_value_to_text(value, query.decimal) for value in record] for record in records)
    return cells_from_rows(query.url.shown, chain([names], rows)).with_columns(pl.col("row") - 1)


def _value_to_text(value: object, decimal: str | None) -> str:
    """Write a database value as text that the number parser will read back unchanged."""
    if not isinstance(value, float | Decimal):
        return "" if value is None or isinstance(value, bytes) else str(value)
    digits = format(Decimal(str(value)), "f")
    # As for a workbook, write 7.0 as 7 because it may be a code, and 1.234 as 1.2340 so that it is not read as 1,234.
    digits = re.sub(r"(\.\d{3})$", r"\g<1>0", re.sub(r"\.0+$", "", digits))
    return digits.replace(".", ",") if decimal == "comma" else digits
