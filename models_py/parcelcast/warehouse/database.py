"""Connections to a DuckDB file, whose failures are reported as errors that a user can act on."""

import glob
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import duckdb

from parcelcast.config.memory import VARIABLE, read_memory_limit
from parcelcast.errors import BusyError, ParcelcastError
from parcelcast.warehouse.layout import WAREHOUSE_NAME

Connection = duckdb.DuckDBPyConnection

HOW_TO_RESTORE = (
    "If it is damaged, `parcelcast restore` brings back the latest automatic backup, and `parcelcast restore FILE` one "
    "that `parcelcast backup` wrote."
)


class Database:
    """A file that stays open from one connection to the next, since opening it costs more than most queries do."""

    def __init__(self, path: Path) -> None:
        """Prepare to use the DuckDB file at a path, which the first connection opens."""
        self.path = path
        self._opened: Connection | None = None
        self._is_read_only = True

    @contextmanager
    def connection(self, read_only: bool = False) -> Iterator[Connection]:
        """Yield a connection. Unless it is `read_only`, a file that was open only for reading is opened again."""
        try:
            with _explain_errors(self.path):
                if self._opened is None or (self._is_read_only and not read_only):
                    self.close()
                    self._opened, self._is_read_only = open_duckdb(self.path, read_only), read_only
                with self._opened.cursor() as db:
                    db.execute("set enable_progress_bar = false")
                    yield db
        except BaseException:
            self.close()  # Closing discards whatever the block left attached or half done.
            raise

    def close(self) -> None:
        """Let other programs open the file, and free the memory that its tables took. A new connection reopens it."""
        opened, self._opened = self._opened, None
        if opened is not None:
            with _explain_errors(self.path):
                opened.close()


def open_duckdb(path: Path | None = None, read_only: bool = False) -> Connection:
    """Open a DuckDB file, or else a database in memory, under the limit on memory."""
    limit = read_memory_limit()
    db = duckdb.connect(":memory:" if path is None else path.resolve(), read_only)
    db.execute(f"set memory_limit = {literal(limit)}")
    return db


@contextmanager
def connect(path: Path, read_only: bool = False) -> Iterator[Connection]:
    """Yield a connection to the DuckDB file at a path, and close the file after the block."""
    with closing(Database(path)) as database, database.connection(read_only) as db:
        yield db


def quoted(name: str) -> str:
    """Quote the name of a schema, a table or a column."""
    return '"' + name.replace('"', '""') + '"'


def literal(text: object) -> str:
    """Quote text for the statements that take no parameters, such as ATTACH and COMMENT."""
    return "'" + str(text).replace("'", "''") + "'"


def read_parquet_sql(path: Path) -> str:
    """Return the SQL that reads one Parquet file, whatever characters its path has."""
    return f"read_parquet({literal(glob.escape(str(path.resolve())))}, hive_partitioning = false)"


def existing_tables(db: Connection) -> set[str]:
    """Return the name of each table in a database, as `schema.table`."""
    sql = "select schema_name || '.' || table_name from duckdb_tables() where database_name = current_database()"
    return {name for (name,) in db.sql(sql).fetchall()}


@contextmanager
def _explain_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except duckdb.OutOfMemoryException as error:
        raise ParcelcastError(
            f"Out of memory or disk space for {path}. Free some, or raise {VARIABLE}. ({error})"
        ) from None
    except (duckdb.OperationalError, duckdb.FatalException, duckdb.InternalException) as error:
        if (
            "lock on file" in str(error)
            or "another process" in str(error)
            or isinstance(error, duckdb.ConnectionException)
        ):
            raise BusyError(
                f"{path} is open in another program, such as a SQL client or dbt. Close it there and try again; "
                f"BI tools should read forecasts.duckdb instead. ({error})"
            ) from None
        cure = f" {HOW_TO_RESTORE}" if path.name == WAREHOUSE_NAME else ""
        cause = str(error).partition("\n")[0]
        raise ParcelcastError(f"Cannot use {path}. Check the file and the free disk space.{cure} ({cause})") from None
