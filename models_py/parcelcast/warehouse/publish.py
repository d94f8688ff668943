"""Bring forecasts.duckdb and parquet/ into line with what the warehouse has committed, and read them.

A BI tool's connection would block the warehouse's writer, so readers get files of their own, replaced whole. One
function publishes a run, finishes what an interrupted command left, and rebuilds a damaged file.
"""

import logging
import shutil
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from parcelcast import defaults
from parcelcast.errors import ParcelcastError, suggestion
from parcelcast.files import readable_folder, recover_folder, replacing, replacing_folder
from parcelcast.warehouse import copies
from parcelcast.warehouse.catalog import published_tables
from parcelcast.warehouse.database import Connection, read_parquet_sql
from parcelcast.warehouse.history import recover_published_history
from parcelcast.warehouse.layout import PARQUET_FOLDER, PUBLISHED_NAME
from parcelcast.warehouse.ledger import (
    NO_ROWS,
    Ledger,
    approve_tables,
    digest_built_table,
    digest_catalog,
    digest_committed_tables,
    name_parquet_file,
    note_followed_settings,
    read_ledger,
    take_checksums,
    write_ledger,
)
from parcelcast.warehouse.names import PREFIX, find_own_tables

if TYPE_CHECKING:
    import polars as pl

    from parcelcast.warehouse.workspace import Workspace

logger = logging.getLogger(__name__)


def publish(workspace: "Workspace", only: Collection[str] = (), just_approved: Collection[str] = ()) -> bool:
    """Copy each committed table to forecasts.duckdb and parquet/, unless those are whole and already hold its rows.

    Args:
        workspace: The open workspace.
        only: The tables that the caller has just renewed. Of the marts, only these are approved anew.
        just_approved: The user's models that the caller has just approved. They are copied without a second look,
            since a view may give other rows each time that it is read.

    Returns:
        Whether anything was written.
    """
    if workspace.is_disposable:
        return False
    folder = workspace.folder
    recover_folder(folder / PARQUET_FOLDER)
    with workspace.transaction() as db:
        if only:
            approve_tables(db, only)
        if "peak_capacity" in only:
            note_followed_settings(db, workspace.settings)
        ledger = read_ledger(db)
        damaged = ledger.find_damaged_files(folder)
        recover_published_history(db, folder, is_known=bool(ledger.checksums) and not damaged)
    with workspace.warehouse.connection() as db:
        if not (folder / PUBLISHED_NAME).exists() and not db.sql("from results.runs limit 1").fetchall():
            return False
        return _update_files(db, folder, ledger, damaged, just_approved)


def needs_report(folder: Path) -> bool:
    """Tell whether the report in a workspace's folder is missing, cut short, or older than the published tables."""
    report, published = folder / defaults.REPORT_NAME, folder / PUBLISHED_NAME
    if not report.exists() or (published.exists() and report.stat().st_mtime < published.stat().st_mtime):
        return True
    return not report.read_bytes().rstrip().endswith(b"</html>")


def list_published_names(folder: Path) -> list[str]:
    """Return the names of parcelcast's tables, and then of the user's that are published in a workspace's folder."""
    names = sorted(file.stem for file in readable_folder(folder / PARQUET_FOLDER).glob("*.parquet"))
    return list(dict.fromkeys([*find_own_tables(names), *names]))


def name_own_table(folder: Path, table: str) -> str:
    """Return the name under which one of parcelcast's tables is published in a workspace's folder."""
    is_prefixed = (readable_folder(folder / PARQUET_FOLDER) / f"{PREFIX}{table}.parquet").exists()
    return PREFIX + table if is_prefixed and table in published_tables() else table


def is_lost(folder: Path, name: str) -> bool:
    """Tell whether the Parquet copy of a published table is missing or cannot be read."""
    if not (folder / PUBLISHED_NAME).exists() and not readable_folder(folder / PARQUET_FOLDER).exists():
        return False
    path = readable_folder(folder / PARQUET_FOLDER) / f"{name}.parquet"
    return name in list_published_names(folder) and not copies.is_readable_parquet(path)


def read_published(folder: Path, name: str) -> "pl.DataFrame":
    """Return the published table with this name, from a workspace's folder."""
    return scan_published(folder, name).collect()


def scan_published(folder: Path, name: str) -> "pl.LazyFrame":
    """Return a lazy frame over the Parquet copy of a published table, which takes no lock on the workspace."""
    import polars as pl  # `status` starts faster without it.

    path = readable_folder(folder / PARQUET_FOLDER) / f"{name}.parquet"
    if name not in published_tables() and not (path.stem == name and path.exists()):
        raise ParcelcastError(f"No published table is named {name!r}.{suggestion(name, list_published_names(folder))}")
    if not path.exists():
        raise ParcelcastError(f"{name} has not been published in {folder}. Start with `parcelcast run`.")
    return pl.scan_parquet(path, glob=False, hive_partitioning=False)


def _update_files(
    db: Connection, folder: Path, ledger: Ledger, damaged: Collection[str], trusted: Collection[str]
) -> bool:
    """Replace both copies if any table or file is out of line, and then note what they hold."""
    path, parquet, before = folder / PUBLISHED_NAME, folder / PARQUET_FOLDER, dict(ledger.published)
    if not ledger.checksums:  # Another warehouse, or an earlier release, has published here.
        held = copies.list_readable_tables(path)
    else:
        held = set() if PUBLISHED_NAME in damaged else set(ledger.published)
    sources = _choose_sources(db, folder, ledger, held, damaged, trusted)
    withdrawn = before.keys() - ledger.own_tables.keys() - ledger.user_models.keys()
    ledger.published = {name: value for name, value in ledger.published.items() if name not in withdrawn}
    files = {name: name_parquet_file(name) for name in ledger.published}
    exported = [
        name for name, file in files.items() if name in sources or file in damaged or file not in ledger.checksums
    ]
    if not exported and not withdrawn:
        if ledger != read_ledger(db):
            write_ledger(db, ledger)
        return False

    keeps_report = not needs_report(folder) and ledger.published | {"runs": None} == before | {"runs": None}
    with replacing_folder(parquet) as parquet_draft, replacing(path) as draft:
        if held:
            shutil.copyfile(path, draft)
        copies.write_tables(db, draft, sources, withdrawn, ledger)
        copies.write_parquet_files(db, parquet_draft, exported)
    for name in withdrawn:
        (folder / name_parquet_file(name)).unlink(missing_ok=True)
    for name, table in ledger.own_tables.items():
        if name != table.name and name not in before:
            logger.warning("Your model keeps the name %s, so parcelcast's table is published as %s.", table.name, name)
    if keeps_report:
        (folder / defaults.REPORT_NAME).touch()
    ledger.checksums = take_checksums(folder, ledger.published)
    write_ledger(db, ledger)
    return True


def _choose_sources(
    db: Connection,
    folder: Path,
    ledger: Ledger,
    held: Collection[str],
    damaged: Collection[str],
    trusted: Collection[str],
) -> dict[str, str | None]:
    """Choose the relation to copy each outdated table from, and enter in the ledger what the files will then hold.

    Args:
        db: A connection to the warehouse.
        folder: The workspace's folder.
        ledger: The warehouse's ledger.
        held: The tables that forecasts.duckdb holds, if it is whole.
        damaged: The published files that are not as they were written.
        trusted: The tables that are known to be as they were approved.

    Returns:
        The relation of each table that must be written, or None if it is to be empty.
    """
    committed, catalog = digest_committed_tables(db, ledger), digest_catalog()
    sources: dict[str, str | None] = {}
    own_tables = ledger.own_tables
    for name in [*own_tables, *ledger.user_models]:
        table, wanted, last = own_tables.get(name), committed.get(name), ledger.published.get(name)
        is_held = name in held and (table is None or ledger.catalog == catalog)
        if is_held and wanted in (None, last):
            ledger.published[name] = last
            continue
        is_result = table is not None and table.schema == "results"
        if is_result or name in trusted or digest_built_table(db, ledger, name) == wanted:
            relation = f"{table.schema}.{table.name}" if table else ledger.user_models[name][0]
            sources[name], ledger.published[name] = None if wanted == NO_ROWS else relation, wanted
            continue
        # dbt has since built rows that were never approved, or a restore has left none. An older copy must serve.
        file = folder / name_parquet_file(name)
        if not is_held and copies.is_readable_parquet(file):
            sources[name] = read_parquet_sql(file)
            has_rows = db.sql(f"from {sources[name]} limit 1").fetchall()
            ledger.published[name] = (None if name_parquet_file(name) in damaged else last) if has_rows else NO_ROWS
        elif name in held:
            ledger.published[name] = last
        elif table is not None:
            sources[name], ledger.published[name] = None, NO_ROWS
        else:
            ledger.published.pop(name, None)
        if wanted not in (None, ledger.published.get(name)):
            del ledger.approved[name]
            ledger.behind = sorted({*ledger.behind, name})
    ledger.catalog = catalog
    return sources
