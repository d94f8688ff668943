"""Copy the results to forecasts.duckdb and parquet/.

A BI tool's connection would block the warehouse's writer, so readers get files of their own, replaced whole.
"""

import json
import logging
import shutil
from collections.abc import Collection, Sequence
from pathlib import Path

import polars as pl

from parcelcast.errors import ParcelcastError, suggestion
from parcelcast.files import readable_folder, replacing, replacing_folder
from parcelcast.warehouse.catalog import Table, published_tables
from parcelcast.warehouse.database import Connection, existing_tables, literal, quoted
from parcelcast.warehouse.digests import digest, digest_table, read_notes, write_notes
from parcelcast.warehouse.lineage import Node
from parcelcast.warehouse.workspace import PUBLISHED_NAME, Workspace

logger = logging.getLogger(__name__)

PARQUET_FOLDER = "parquet"
STORAGE_VERSION = "v1.0.0"  # BI drivers bundle DuckDB 1.x, which cannot open the default format of 2.x


def publish(workspace: Workspace, only: Collection[str] | None = None, user_models: Sequence[Node] = ()) -> None:
    """Copy tables from the warehouse to forecasts.duckdb and parquet/, unless those already hold the same rows.

    Args:
        workspace: The open workspace.
        only: The tables to publish, leaving the rest as they were. None means all of parcelcast's.
        user_models: The user's models to publish. Without `only`, any others that were published are withdrawn.
    """
    path, parquet = workspace.folder / PUBLISHED_NAME, workspace.folder / PARQUET_FOLDER
    tables: dict[str, Table | Node] = {
        name: t for name, t in published_tables().items() if only is None or name in only
    }
    tables |= {node.name: node for node in user_models}
    with workspace.warehouse.connection() as db:
        is_intact, known = _read_last_published(db, workspace.folder)
        built = existing_tables(db)
        digests = {name: _digest_content(db, table, built) for name, table in tables.items()}
        changed = [name for name in tables if digests[name] != known.get(name)]
        withdrawn = set(known) - set(tables) if only is None else set()
        if not changed and not withdrawn:
            return
        with replacing_folder(parquet) as parquet_draft, replacing(path) as draft:
            if path.exists() and (is_intact or only is not None):
                shutil.copyfile(path, draft)
            _write(db, draft, parquet_draft, [tables[name] for name in changed], withdrawn)
        for file in parquet.glob("*.parquet"):
            if file.stem in withdrawn:
                file.unlink()
        kept = {name: value for name, value in known.items() if name not in withdrawn}
        write_notes(db, {"published": json.dumps({"file": _stamp_file(path), "tables": kept | digests})})
    if only is None:
        logger.info("Published %s", path)


def is_published(db: Connection, folder: Path) -> bool:
    """Tell whether the published files in a workspace's folder are whole, and hold the warehouse's latest run."""
    _, known = _read_last_published(db, folder)
    is_whole = set(known) >= set(published_tables()) and all(known.values())
    return is_whole and known["runs"] == _digest_content(db, published_tables()["runs"], {"results.runs"})


def list_published_names(folder: Path) -> list[str]:
    """Return the names of parcelcast's tables, and then of the user's that are published in a workspace's folder."""
    files = sorted(readable_folder(folder / PARQUET_FOLDER).glob("*.parquet"))
    return list(dict.fromkeys([*published_tables(), *(file.stem for file in files)]))


def read_published(folder: Path, name: str) -> pl.DataFrame:
    """Return the published table with this name, from a workspace's folder."""
    return scan_published(folder, name).collect()


def scan_published(folder: Path, name: str) -> pl.LazyFrame:
    """Return a lazy frame over the Parquet copy of a published table, which takes no lock on the workspace."""
    path = readable_folder(folder / PARQUET_FOLDER) / f"{name}.parquet"
    if name not in published_tables() and not (path.stem == name and path.exists()):
        raise ParcelcastError(f"No published table is named {name!r}.{suggestion(name, list_published_names(folder))}")
    if not path.exists():
        raise ParcelcastError(f"{name} has not been published in {folder}. Start with `parcelcast run`.")
    return pl.scan_parquet(path, glob=False, hive_partitioning=False)


def _read_last_published(db: Connection, folder: Path) -> tuple[bool, dict[str, str | None]]:
    """Return whether forecasts.duckdb is as it was left, and each table's digest, or None if a copy is in doubt."""
    record = json.loads(read_notes(db).get("published") or '{"file": "", "tables": {}}')
    is_intact = record["file"] == _stamp_file(folder / PUBLISHED_NAME)
    files = {file.stem for file in (folder / PARQUET_FOLDER).glob("*.parquet") if file.stat().st_size}
    return is_intact, {name: value if is_intact and name in files else None for name, value in record["tables"].items()}


def _stamp_file(path: Path) -> str | None:
    return f"{path.stat().st_size} {path.stat().st_mtime_ns}" if path.exists() else None


def _digest_content(db: Connection, table: Table | Node, built: set[str]) -> str:
    if isinstance(table, Node):
        return digest(table.descriptions, digest_table(db, table.quoted_relation))
    relation = f"{table.schema}.{table.name}"
    return digest(table, relation in built and digest_table(db, relation))


def _write(db: Connection, path: Path, parquet: Path, tables: list[Table | Node], withdrawn: set[str]) -> None:
    db.execute(f"attach {literal(path.resolve())} as published (storage_version {literal(STORAGE_VERSION)})")
    built = existing_tables(db)
    db.begin()
    for name in withdrawn:
        db.execute(f"drop table if exists published.{quoted(name)}")
    for table in tables:
        if isinstance(table, Node):
            _copy_user_model(db, table)
        else:
            _copy(db, table, is_built=f"{table.schema}.{table.name}" in built)
    db.commit()
    for table in tables:
        target = literal(parquet.resolve() / f"{table.name}.parquet")
        db.execute(f"copy published.{quoted(table.name)} to {target} (format parquet)").fetchall()
    # Closing would pass over a failure to write, and leave the tables in a log that the rename abandons.
    db.execute("checkpoint published; detach published").fetchall()


def _copy(db: Connection, table: Table, is_built: bool) -> None:
    target = f"published.{table.name}"
    db.execute(f"create or replace table {target} ({table.column_definitions})")
    if is_built:
        # A mart that an earlier release built lacks the newer columns, until its job next runs.
        present = db.sql(f"from {table.schema}.{table.name}").columns
        names = ", ".join(column.name for column in table.columns if column.name in present)
        db.execute(f"insert into {target} by name select {names} from {table.schema}.{table.name}")
    db.execute(f"comment on table {target} is {literal(table.description)}")
    for column in table.columns:
        db.execute(f"comment on column {target}.{column.name} is {literal(column.description)}")


def _copy_user_model(db: Connection, node: Node) -> None:
    target = f"published.{quoted(node.name)}"
    db.execute(f"create or replace table {target} as from {node.quoted_relation}")
    columns = {name.lower() for name in db.sql(f"from {target}").columns}
    for column, description in node.descriptions.items():
        if not column:
            db.execute(f"comment on table {target} is {literal(description)}")
        elif column.lower() in columns:
            db.execute(f"comment on column {target}.{quoted(column)} is {literal(description)}")
