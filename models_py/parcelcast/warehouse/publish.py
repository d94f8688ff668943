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
from parcelcast.warehouse.digests import quoted, recall, remember
from parcelcast.warehouse.lineage import Node
from parcelcast.warehouse.workspace import PUBLISHED_NAME, Connection, Workspace, connect, existing_tables, literal

logger = logging.getLogger(__name__)

PARQUET_FOLDER = "parquet"
STORAGE_VERSION = "v1.0.0"  # BI drivers bundle DuckDB 1.x, which cannot open the default format of 2.x


def publish(workspace: Workspace, only: Collection[str] | None = None, own: Sequence[Node] = ()) -> None:
    """Publish every table and the user's `own` models, or `only` some tables and leave the rest as they were."""
    path = workspace.folder / PUBLISHED_NAME
    tables = [table for table in published_tables().values() if only is None or table.name in only]
    with replacing_folder(workspace.folder / PARQUET_FOLDER) as parquet, replacing(path) as draft:
        if only is not None and path.exists():
            shutil.copyfile(path, draft)
        with connect(workspace.warehouse_path) as db:
            db.execute(f"attach {literal(draft.resolve())} as published (storage_version {literal(STORAGE_VERSION)})")
            built = existing_tables(db)
            db.begin()
            for table in tables:
                _copy(db, table, is_built=f"{table.schema}.{table.name}" in built)
            for node in own:
                _copy_own(db, node)
            db.commit()
            for name in [*(table.name for table in tables), *(node.name for node in own)]:
                target = literal(parquet.resolve() / f"{name}.parquet")
                db.execute(f"copy published.{quoted(name)} to {target} (format parquet)").fetchall()
            # Closing would pass over a failure to write, and leave the tables in a log that the rename abandons.
            db.execute("checkpoint published; detach published").fetchall()
    if only is None:
        _withdraw_others(workspace, {node.name for node in own})
        logger.info("Published %s", path)


def read_published(folder: Path, name: str) -> pl.DataFrame:
    return scan_published(folder, name).collect()


def scan_published(folder: Path, name: str) -> pl.LazyFrame:
    """Read a table's Parquet copy, which takes no lock."""
    path = readable_folder(folder / PARQUET_FOLDER) / f"{name}.parquet"
    if name not in published_tables() and not (path.stem == name and path.exists()):
        raise ParcelcastError(f"No published table is named {name!r}.{suggestion(name, published_tables())}")
    if not path.exists():
        raise ParcelcastError(f"{name} has not been published in {folder}. Start with `parcelcast run`.")
    return pl.scan_parquet(path, glob=False, hive_partitioning=False)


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


def _copy_own(db: Connection, node: Node) -> None:
    target = f"published.{quoted(node.name)}"
    db.execute(f"create table {target} as from {quoted(node.schema)}.{quoted(node.table)}")
    columns = {name.lower() for name in db.sql(f"from {target}").columns}
    for column, description in node.descriptions.items():
        if not column:
            db.execute(f"comment on table {target} is {literal(description)}")
        elif column.lower() in columns:
            db.execute(f"comment on column {target}.{quoted(column)} is {literal(description)}")


def _withdraw_others(workspace: Workspace, own: set[str]) -> None:
    """Remove the Parquet files of the user's models that are no longer published. Files that they put there stay."""
    with workspace.transaction() as db:
        earlier = set(json.loads(recall(db).get("own tables") or "[]"))
        for path in (workspace.folder / PARQUET_FOLDER).glob("*.parquet"):
            if path.stem in earlier - own:
                path.unlink()
        if earlier != own:
            remember(db, {"own tables": json.dumps(sorted(own))})
