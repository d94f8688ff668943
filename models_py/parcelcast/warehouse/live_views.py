"""Write a DuckDB file of views over a workspace's Parquet files, for a BI tool that keeps its connections open.

DuckDB has one instance for each path in a process, so a pool of connections goes on reading a file that has been
replaced. This file is never replaced, and each query on it reads the Parquet files as they are then.
"""

from collections.abc import Sequence
from pathlib import Path

import duckdb

from parcelcast.errors import ParcelcastError, UsageError
from parcelcast.files import replacing
from parcelcast.warehouse.copies import STORAGE_VERSION
from parcelcast.warehouse.database import literal, open_duckdb, quoted, read_parquet_sql
from parcelcast.warehouse.layout import PARQUET_FOLDER
from parcelcast.warehouse.names import find_own_tables
from parcelcast.warehouse.publish import list_published_names, scan_published

DEFAULT_NAME = "views.duckdb"


def write_views(folder: Path, output: Path | None, names: Sequence[str]) -> Path:
    """Write a view for each published table, and return the file's path.

    Args:
        folder: The workspace's folder.
        output: The file to write. By default it is views.duckdb in the workspace.
        names: The tables. If it is empty, all get a view, the user's included.
    """
    path = output or folder / DEFAULT_NAME
    path = path / DEFAULT_NAME if path.is_dir() else path
    if path.suffix.lower() != ".duckdb":
        raise UsageError(f"End the name in .duckdb, or give a folder, not {path.name!r}.")
    if path.exists() and not _holds_only_our_views(path):
        raise ParcelcastError(f"{path} holds more than parcelcast's views, and would be replaced. Choose another name.")
    own_tables = find_own_tables(list_published_names(folder))
    names = names or list_published_names(folder)
    for name in names:
        scan_published(folder, name)  # This refuses a table that is unknown, or not yet published.

    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft, open_duckdb() as db:
        db.execute(f"attach {literal(draft.resolve())} as live (storage_version {literal(STORAGE_VERSION)})")
        for name in dict.fromkeys(names):
            rows = read_parquet_sql(folder / PARQUET_FOLDER / f"{name}.parquet")
            db.execute(f"create view live.{quoted(name)} as select * from {rows}")
            if table := own_tables.get(name):
                db.execute(f"comment on view live.{quoted(name)} is {literal(table.description)}")
        db.execute("checkpoint live; detach live").fetchall()
    return path


def _holds_only_our_views(path: Path) -> bool:
    """Tell whether a file can be replaced without loss."""
    others = """
        select table_name from duckdb_tables()
        union all select view_name from duckdb_views() where not internal and sql not like '%hive_partitioning%'
    """
    try:
        with open_duckdb() as db:
            db.execute(f"attach {literal(path.resolve())} as live (read_only)")
            return not db.sql(others).fetchall()
    except duckdb.Error:
        return False
