"""A workspace: its folder, its lock, its warehouse, and that warehouse's format."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import filelock

from parcelcast import config
from parcelcast.errors import BusyError, ParcelcastError
from parcelcast.files import replacing
from parcelcast.warehouse.catalog import stored_tables
from parcelcast.warehouse.database import Connection, Database, connect, existing_tables

if TYPE_CHECKING:
    import polars as pl

FORMAT_VERSION = 3
WAREHOUSE_NAME, PUBLISHED_NAME = "warehouse.duckdb", "forecasts.duckdb"

_FIRST_TABLES = """
create schema meta;
create schema raw;
create schema results;
create table meta.workspace (format_version integer, is_synthetic boolean, grain varchar);
insert into meta.workspace values (1, false, null);
create table meta.builds (job varchar, fingerprint varchar);
create table meta.loads (
    load_id integer, loaded_at timestamp, summary json, mappings json, settings_before varchar, settings_after varchar,
    undone_at timestamp
);
create table meta.load_changes (
    load_id integer, site varchar, date date, old_volume double, old_contract_volume double
);
create table raw.volumes (site varchar not null, date date not null, volume double not null, contract_volume double);
create table raw.capacities (load_id integer, site varchar, date date, capacity double, parcels_per_shift double);
create table raw.leads (lead_days integer);
create table raw.as_of_dates (as_of_date date);
"""
# What brings a warehouse to each format from the one before. A new warehouse goes through them all.
_MIGRATIONS = {
    2: """
    create table raw.drivers (load_id integer, driver varchar, site varchar, date date, known_on date, value double);
    create table raw.sites (load_id integer, site varchar, attribute varchar, value varchar);
    create table raw.customer_volumes (
        load_id integer, site varchar, date date, customer varchar, contract_volume double
    );
    """,
    3: """
    create table raw.bookings (
        load_id integer, site varchar, date date, booked_on date, customer varchar, volume double
    );
    """,
}


@dataclass(frozen=True)
class Workspace:
    """An open workspace, as `open_workspace` yields it."""

    folder: Path
    settings: config.Settings
    warehouse: Database

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """Yield a connection, and commit all of the block's changes or none."""
        with self.warehouse.connection() as db:
            db.begin()
            yield db
            db.commit()

    def query(self, sql: str, *parameters: object) -> "pl.DataFrame":
        """Run a query with its parameters on the warehouse, and return a frame."""
        import polars as pl  # `status` starts faster without it.

        with self.warehouse.connection(read_only=True) as db:
            return pl.DataFrame(db.sql(sql, params=parameters))

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        """Run a query on the warehouse, and return its rows as tuples."""
        with self.warehouse.connection(read_only=True) as db:
            return db.sql(sql).fetchall()


def has_workspace(folder: Path) -> bool:
    """Tell whether a folder holds a warehouse."""
    return (folder / WAREHOUSE_NAME).exists()


@contextmanager
def open_workspace(folder: Path, read_only: bool = False) -> Iterator[Workspace]:
    """Lock a workspace for one command, and migrate it if its format is older. A newer format is refused untouched.

    Args:
        folder: The workspace's folder.
        read_only: Whether to leave the format as it is, in which case the tables of later formats may be absent.

    Yields:
        The workspace, with its settings.
    """
    if not has_workspace(folder):
        raise ParcelcastError(f"There is no workspace in {folder}. Check --workspace, or start with `parcelcast load`.")
    _check_path(folder)
    with _lock(folder), closing(Database(folder / WAREHOUSE_NAME)) as warehouse:
        _check_format(warehouse)
        settings_path = folder / config.FILE_NAME
        settings = config.parse_settings(config.settings_text(settings_path), settings_path)
        workspace = Workspace(folder, settings, warehouse)
        if not read_only:
            with workspace.transaction() as db:
                _migrate(db)
                _ensure_result_tables(db)
        yield workspace


def create_workspace(folder: Path) -> None:
    """Create a folder if need be, and an empty warehouse of the present format in it."""
    _check_path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with _lock(folder):
        if has_workspace(folder):
            raise BusyError(f"Another parcelcast command has just created a workspace in {folder}. Try again.")
        with replacing(folder / WAREHOUSE_NAME) as draft, connect(draft) as db:
            db.execute(_FIRST_TABLES).fetchall()
            _migrate(db)
            db.execute("checkpoint").fetchall()


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    try:
        with filelock.FileLock(folder / ".lock", blocking=False):
            yield
    except filelock.Timeout:
        raise BusyError(f"Another parcelcast command is using {folder}. Try again when it ends.") from None


def _check_path(folder: Path) -> None:
    """Refuse a path with a ?, which DuckDB takes for the start of a URL's query when it looks for its log."""
    if any("?" in name for name in folder.resolve().parts[1:]):
        raise ParcelcastError(
            f"DuckDB cannot keep a workspace in {folder.resolve()}, as that path has a question mark. Rename the "
            "folder, or choose another --workspace."
        )


def _check_format(warehouse: Database) -> None:
    path = warehouse.path
    with warehouse.connection(read_only=True) as db:
        if "meta.workspace" not in existing_tables(db):
            raise ParcelcastError(f"{path} was not made by parcelcast. Choose another --workspace.")
        ((version,),) = db.sql("select format_version from meta.workspace").fetchall()
    if version > FORMAT_VERSION:
        raise ParcelcastError(
            f"{path} has format {version}, and this parcelcast reads up to {FORMAT_VERSION}. Upgrade parcelcast."
        )


def _migrate(db: Connection) -> None:
    ((stored,),) = db.sql("select format_version from meta.workspace").fetchall()
    for version in range(stored + 1, FORMAT_VERSION + 1):
        db.execute(_MIGRATIONS[version]).fetchall()
        db.execute(f"update meta.workspace set format_version = {version}").fetchall()


def _ensure_result_tables(db: Connection) -> None:
    """Add any result table or column that the warehouse lacks, so that new ones need no new format."""
    existing = db.sql("select table_name, column_name from duckdb_columns() where schema_name = 'results'").fetchall()
    for table in stored_tables().values():
        if table.schema != "results":
            continue
        present = {column for name, column in existing if name == table.name}
        if not present:
            db.execute(f"create table results.{table.name} ({table.column_definitions})")
        for column in table.columns:
            if present and column.name not in present:
                db.execute(f"alter table results.{table.name} add column {column.name} {column.data_type}")
