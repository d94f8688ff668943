"""A workspace: its folder, its settings and its warehouse."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parcelcast import config
from parcelcast.errors import BusyError, ParcelcastError, is_interruption
from parcelcast.files import replacing
from parcelcast.warehouse import backups, layout
from parcelcast.warehouse.catalog import stored_tables
from parcelcast.warehouse.database import HOW_TO_RESTORE, Connection, Database, connect, existing_tables
from parcelcast.warehouse.failures import store_saved_failures
from parcelcast.warehouse.ledger import digest_catalog, find_unfinished_work, read_ledger
from parcelcast.warehouse.locking import locked
from parcelcast.warehouse.migrations import FIRST_TABLES, FORMAT_VERSION, migrate
from parcelcast.warehouse.publish import publish

if TYPE_CHECKING:
    import polars as pl

logger = logging.getLogger(__name__)

WAREHOUSE_NAME, PUBLISHED_NAME = layout.WAREHOUSE_NAME, layout.PUBLISHED_NAME

_are_disposable = ContextVar("are_disposable", default=False)


@dataclass(frozen=True)
class Workspace:
    """An open workspace, as `open_workspace` yields it."""

    folder: Path
    settings: config.Settings
    warehouse: Database
    is_disposable: bool = False
    """Whether it will be deleted at once, so that nothing is published or backed up."""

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
def open_workspace(folder: Path, read_only: bool = False, needs_settings: bool = True) -> Iterator[Workspace]:
    """Lock a workspace for one command. A newer format is refused untouched.

    A command that writes first migrates an older format, and finishes what an earlier command left unpublished. If it
    succeeds and has changed anything, it ends with a backup.

    Args:
        folder: The workspace's folder.
        read_only: Whether to do none of that, in which case the tables of later formats may be absent.
        needs_settings: Whether to read parcelcast.toml. If not, the workspace has the default settings.

    Yields:
        The workspace, with its settings.
    """
    if not has_workspace(folder):
        if backups.list_backups(folder):
            raise ParcelcastError(f"{folder} has lost its {WAREHOUSE_NAME}. `parcelcast restore` brings it back.")
        raise ParcelcastError(f"There is no workspace in {folder}. Check --workspace, or start with `parcelcast load`.")
    _check_path(folder)
    with locked(folder, read_only), closing(Database(folder / WAREHOUSE_NAME)) as warehouse:
        version = _check_format(warehouse)
        path = folder / config.FILE_NAME
        settings = config.parse_settings(config.settings_text(path), path) if needs_settings else config.Settings()
        workspace = Workspace(folder, settings, warehouse, _are_disposable.get())
        if not read_only:
            _upgrade(workspace, version)
        if is_kept_up := not read_only and not workspace.is_disposable:
            with _warning_on_failure("What the last command left is still not published."):
                _finish_last_command(workspace)
        yield workspace
        if is_kept_up:
            with _warning_on_failure("No automatic backup was made."), warehouse.connection(read_only=True) as db:
                backups.back_up_if_changed(db, folder)


@contextmanager
def disposable_workspaces() -> Iterator[None]:
    """Take the workspaces that the block opens as temporary, so that nothing in them is published or backed up."""
    token = _are_disposable.set(True)
    try:
        yield
    finally:
        _are_disposable.reset(token)


def create_workspace(folder: Path) -> None:
    """Create a folder if need be, and an empty warehouse of the present format in it."""
    _check_path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        if has_workspace(folder):
            raise BusyError(f"Another parcelcast command has just created a workspace in {folder}. Try again.")
        if backup := backups.preserve_latest_backup(folder):
            logger.warning("A new warehouse is started. `parcelcast restore %s` brings back the earlier one.", backup)
        with replacing(folder / WAREHOUSE_NAME) as draft, connect(draft) as db:
            db.execute(FIRST_TABLES).fetchall()
            migrate(db)
            db.execute("checkpoint").fetchall()


def _upgrade(workspace: Workspace, version: int) -> None:
    """Bring a warehouse to the present format in one transaction, after a backup."""
    if version < FORMAT_VERSION:
        with workspace.warehouse.connection(read_only=True) as db:
            backup = backups.back_up(db, workspace.folder, f"before-format-{FORMAT_VERSION}")
        logger.info("Migrating the workspace to format %d, after a backup to %s", FORMAT_VERSION, backup)
    with workspace.transaction() as db:
        migrate(db)
        _ensure_result_tables(db)


def _finish_last_command(workspace: Workspace) -> None:
    """Record the failures that wait in files, publish what is committed, and rebuild any damaged copy."""
    with workspace.warehouse.connection() as db:
        unfinished = find_unfinished_work(db, workspace.folder)
        has_new_rows = store_saved_failures(db, workspace.folder)
        is_this_release = read_ledger(db).catalog == digest_catalog()
    if (unfinished or has_new_rows or not is_this_release) and publish(workspace) and unfinished:
        logger.warning("The published files have been written again, because %s.", unfinished)


@contextmanager
def _warning_on_failure(consequence: str) -> Iterator[None]:
    """Let a command go on if its housekeeping fails."""
    try:
        yield
    except (ParcelcastError, OSError) as error:
        if is_interruption(error):
            raise
        logger.warning("%s %s", consequence, error)


def _check_path(folder: Path) -> None:
    """Refuse a path with a ?, which DuckDB takes for the start of a URL's query when it looks for its log."""
    if any("?" in name for name in folder.resolve().parts[1:]):
        raise ParcelcastError(
            f"DuckDB cannot keep a workspace in {folder.resolve()}, as that path has a question mark. Rename the "
            "folder, or choose another --workspace."
        )


def _check_format(warehouse: Database) -> int:
    """Return a warehouse's format, or refuse one that this release cannot read."""
    path = warehouse.path
    with warehouse.connection(read_only=True) as db:
        if "meta.workspace" not in existing_tables(db):
            raise ParcelcastError(f"{path} was not made by parcelcast. Choose another --workspace. {HOW_TO_RESTORE}")
        ((version,),) = db.sql("select format_version from meta.workspace").fetchall()
    if version > FORMAT_VERSION:
        raise ParcelcastError(
            f"{path} has format {version}, and this parcelcast reads up to {FORMAT_VERSION}. Upgrade parcelcast."
        )
    return int(version)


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
