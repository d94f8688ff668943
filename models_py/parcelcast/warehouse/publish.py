"""Copy the results to forecasts.duckdb and parquet/.

A BI tool's connection would block the warehouse's writer, so readers get files of their own, replaced whole.
"""

import logging
import shutil
from collections.abc import Collection
from pathlib import Path

import polars as pl

from parcelcast.errors import ParcelcastError, suggestion
from parcelcast.warehouse.catalog import Table, published_tables
from parcelcast.warehouse.workspace import Connection, Workspace, connect, literal, replacing

logger = logging.getLogger(__name__)

PUBLISHED_NAME = "forecasts.duckdb"
STORAGE_VERSION = "v1.0.0"  # BI drivers bundle DuckDB 1.x, which cannot open the default format of 2.x


def publish(workspace: Workspace, only: Collection[str] | None = None) -> None:
    """Publish every table, or `only` some and leave the rest as they were."""
    path = workspace.folder / PUBLISHED_NAME
    tables = [table for table in published_tables().values() if only is None or table.name in only]
    _parquet_path(workspace.folder, "runs").parent.mkdir(exist_ok=True)
    with replacing(path) as draft, connect(workspace.warehouse_path) as db:
        if only is not None and path.exists():
            shutil.copyfile(path, draft)
        db.execute(f"attach {literal(draft.resolve())} as published (storage_version {literal(STORAGE_VERSION)})")
        db.begin()
        for table in tables:
            _copy(db, table)
        db.commit()
        for table in tables:
            with replacing(_parquet_path(workspace.folder, table.name)) as parquet:
                db.execute(f"copy published.{table.name} to {literal(parquet.resolve())} (format parquet)")
        db.execute("detach published")
    if only is None:
        logger.info("Published %s", path)


def read_published(folder: Path, name: str) -> pl.DataFrame:
    """Read a table's Parquet copy, which takes no lock."""
    if name not in published_tables():
        raise ParcelcastError(f"No published table is named {name!r}.{suggestion(name, published_tables())}")
    path = _parquet_path(folder, name)
    if not path.exists():
        raise ParcelcastError(f"{name} has not been published in {folder}. Start with `parcelcast run`.")
    return pl.read_parquet(path, glob=False)


def _parquet_path(folder: Path, name: str) -> Path:
    return folder / "parquet" / f"{name}.parquet"


def _copy(db: Connection, table: Table) -> None:
    target = f"published.{table.name}"
    names = ", ".join(column.name for column in table.columns)
    db.execute(f"create or replace table {target} ({table.column_definitions})")
    db.execute(f"insert into {target} select {names} from {table.schema}.{table.name}")
    db.execute(f"comment on table {target} is {literal(table.description)}")
    for column in table.columns:
        db.execute(f"comment on column {target}.{column.name} is {literal(column.description)}")
