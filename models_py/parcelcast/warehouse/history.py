"""Keep the published history when the warehouse lacks it, because it was deleted or restored from an older backup."""

import logging
from pathlib import Path

from parcelcast.files import readable_folder
from parcelcast.warehouse.catalog import Table, published_tables
from parcelcast.warehouse.copies import is_readable_parquet, list_readable_tables
from parcelcast.warehouse.database import Connection, open_duckdb, read_parquet_sql
from parcelcast.warehouse.layout import PARQUET_FOLDER, PUBLISHED_NAME
from parcelcast.warehouse.ledger import read_ledger
from parcelcast.warehouse.names import choose_own_name, find_own_name

logger = logging.getLogger(__name__)

_HISTORY = ("forecast_history", "data_quality_history", "runs")


def recover_published_history(db: Connection, folder: Path, is_known: bool) -> None:
    """Copy into the warehouse the published runs and forecasts that it lacks, so that publishing does not erase them.

    A warehouse in which no run has finished takes the other published results too.

    Args:
        db: A connection to the warehouse, in a transaction.
        folder: The workspace's folder.
        is_known: Whether this warehouse wrote the published files as they are. If so, only an empty history is filled.
    """
    if not (folder / PUBLISHED_NAME).exists() and not readable_folder(folder / PARQUET_FOLDER).exists():
        return
    if is_known and db.sql("from results.forecast_history limit 1").fetchall():
        return
    if not _copy_missing_runs(db, folder, published_tables()["forecast_history"]) and is_known:
        return
    is_new = not db.sql("from results.runs where status = 'done' limit 1").fetchall()
    if not _copy_missing_runs(db, folder, published_tables()["runs"]):
        return
    _copy_missing_runs(db, folder, published_tables()["data_quality_history"])
    logger.warning("The published files held runs that the warehouse lacked, and their history has been kept.")
    for name, table in published_tables().items():
        if is_new and table.schema == "results" and name not in _HISTORY:
            _copy_published_rows(db, folder, table, condition=f"not exists (from results.{name})")


def _copy_missing_runs(db: Connection, folder: Path, table: Table) -> int:
    return _copy_published_rows(db, folder, table, f"run_id not in (select run_id from results.{table.name})")


def _copy_published_rows(db: Connection, folder: Path, table: Table, condition: str) -> int:
    """Insert a table's published rows that meet a condition, from whichever copy can be read, and count them."""
    parquet = readable_folder(folder / PARQUET_FOLDER)
    name = choose_own_name(table.name, read_ledger(db).user_models)
    name = find_own_name(table.name, [file.stem for file in parquet.glob("*.parquet")]) if name == table.name else name
    if is_readable_parquet(file := parquet / f"{name}.parquet"):
        relation = read_parquet_sql(file)
    elif (name := find_own_name(name, held := list_readable_tables(folder / PUBLISHED_NAME))) in held:
        with open_duckdb(folder / PUBLISHED_NAME, read_only=True) as published:
            db.register(relation := "published_rows", published.sql(f"from {name}").pl())
    else:
        return 0
    present = db.sql(f"from {relation}").columns
    declared = [column.name for column in table.columns]
    if not set(present) <= set(declared):  # It is a table of the user's from before parcelcast had one of that name.
        return 0
    names = ", ".join(present)
    statement = f"insert into results.{table.name} by name select {names} from {relation} where {condition}"
    return int(db.execute(statement).fetchall()[0][0])
