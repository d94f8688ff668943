"""A workspace: its folder, its lock and its warehouse."""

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
from parcelcast.warehouse.migrations import FIRST_TABLES, FORMAT_VERSION, migrate

if TYPE_CHECKING:
    import polars as pl

WAREHOUSE_NAME, PUBLISHED_NAME = "warehouse.duckdb", "forecasts.duckdb"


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
                migrate(db)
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
            db.execute(FIRST_TABLES).fetchall()
            migrate(db)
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
