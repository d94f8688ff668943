"""A workspace: its folder, its lock, its format version, and connections to its warehouse."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb
import filelock
import polars as pl

from parcelcast import config
from parcelcast.errors import ParcelcastError
from parcelcast.warehouse.catalog import published_tables

FORMAT_VERSION = 1
WAREHOUSE_NAME = "warehouse.duckdb"

Connection = duckdb.DuckDBPyConnection

_FIRST_TABLES = f"""
create schema meta;
create schema raw;
create schema results;
create table meta.workspace (format_version integer, is_synthetic boolean);
insert into meta.workspace values ({FORMAT_VERSION}, false);
create table meta.builds (job varchar, fingerprint varchar);
create table raw.volumes (site varchar not null, date date not null, volume double not null, contract_volume double);
create table raw.leads (lead_days integer);
create table raw.as_of_dates (as_of_date date);
"""


@dataclass(frozen=True)
class Workspace:
    folder: Path
    settings: config.Settings

    @property
    def warehouse_path(self) -> Path:
        return self.folder / WAREHOUSE_NAME

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """Commit all of the block or none. The file is closed afterwards, so that dbt and SQL clients can open it."""
        with connect(self.warehouse_path) as db:
            db.begin()
            yield db
            db.commit()

    def query(self, sql: str, *parameters: object) -> pl.DataFrame:
        with connect(self.warehouse_path) as db:
            return pl.DataFrame(db.sql(sql, params=parameters))


@contextmanager
def open_workspace(folder: Path, settings_text: str | None = None) -> Iterator[Workspace]:
    """Hold a workspace for one command.

    With `settings_text`, create the workspace if need be, and store those settings if the block succeeds.
    """
    settings_path = folder / config.FILE_NAME
    stored_text = config.settings_text(settings_path)
    workspace = Workspace(folder, config.parse_settings(settings_text or stored_text, settings_path))
    if settings_text is None and not workspace.warehouse_path.exists():
        raise ParcelcastError(f"There is no workspace in {folder}. Check --workspace, or start with `parcelcast load`.")
    folder.mkdir(parents=True, exist_ok=True)
    with _lock(folder):
        if not workspace.warehouse_path.exists():
            _create(workspace.warehouse_path)
        with workspace.transaction() as db:
            _check_format(db, workspace.warehouse_path)
            _ensure_result_tables(db)
        yield workspace
        if settings_text is not None and (settings_text != stored_text or not settings_path.exists()):
            with replacing(settings_path) as draft:
                draft.write_text(settings_text, encoding="utf-8")


@contextmanager
def connect(path: Path) -> Iterator[Connection]:
    try:
        with duckdb.connect(path.resolve()) as db:
            db.execute("set enable_progress_bar = false")
            yield db
    except (duckdb.IOException, duckdb.ConnectionException) as error:
        if "lock" in str(error).lower() or isinstance(error, duckdb.ConnectionException):
            raise ParcelcastError(
                f"{path} is open in another program, such as a SQL client or dbt. Close it there and try again; "
                f"BI tools should read forecasts.duckdb instead. ({error})"
            ) from None
        raise ParcelcastError(f"Cannot use {path}. Check the file and the free disk space. ({error})") from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a name to write to, which takes the place of `path` in one step once it is complete."""
    draft = path.with_name(f"draft_{path.name}")
    leftovers = (draft, draft.with_name(f"{draft.name}.wal"))
    for leftover in leftovers:
        leftover.unlink(missing_ok=True)
    try:
        yield draft
        # DuckDB would replay the old file's write-ahead log into the new one.
        path.with_name(f"{path.name}.wal").unlink(missing_ok=True)
        draft.replace(path)
    except PermissionError as error:
        raise ParcelcastError(f"Cannot replace {path}: {error.strerror}. Close programs that have it open.") from None
    finally:
        for leftover in leftovers:
            leftover.unlink(missing_ok=True)


def literal(text: object) -> str:
    """Quote text for the statements that take no parameters, such as ATTACH and COMMENT."""
    return "'" + str(text).replace("'", "''") + "'"


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    try:
        with filelock.FileLock(folder / ".lock", blocking=False):
            yield
    except filelock.Timeout:
        raise ParcelcastError(f"Another parcelcast command is using {folder}. Try again when it ends.") from None


def _create(path: Path) -> None:
    with replacing(path) as draft, connect(draft) as db:
        db.execute(_FIRST_TABLES)


def _check_format(db: Connection, path: Path) -> None:
    try:
        version = db.sql("select format_version from meta.workspace").pl().item()
    except duckdb.CatalogException:
        raise ParcelcastError(f"{path} was not made by parcelcast. Choose another --workspace.") from None
    if version > FORMAT_VERSION:
        raise ParcelcastError(
            f"{path} has format {version}, and this parcelcast reads up to {FORMAT_VERSION}. Upgrade parcelcast."
        )


def _ensure_result_tables(db: Connection) -> None:
    """Add any result table or column that the warehouse lacks, so that new ones need no new format."""
    existing = db.sql("select table_name, column_name from duckdb_columns() where schema_name = 'results'").fetchall()
    for table in published_tables().values():
        if table.schema != "results":
            continue
        db.execute(f"create table if not exists results.{table.name} ({table.column_definitions})")
        present = {column for name, column in existing if name == table.name}
        for column in table.columns:
            if present and column.name not in present:
                db.execute(f"alter table results.{table.name} add column {column.name} {column.data_type}")
