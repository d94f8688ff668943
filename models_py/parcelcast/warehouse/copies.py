"""Write tables to drafts of forecasts.duckdb and parquet/, and tell whether an existing copy can be read."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import duckdb

from parcelcast.warehouse.catalog import Table
from parcelcast.warehouse.database import Connection, literal, open_duckdb, quoted, read_parquet_sql
from parcelcast.warehouse.ledger import Ledger

STORAGE_VERSION = "v1.0.0"  # BI drivers bundle DuckDB 1.x, which cannot open the default format of 2.x


def write_tables(
    db: Connection, path: Path, sources: Mapping[str, str | None], withdrawn: Collection[str], ledger: Ledger
) -> None:
    """Attach a DuckDB file as `published`, and replace some of its tables.

    Args:
        db: A connection to the warehouse.
        path: The file, which is created if need be.
        sources: For each table to write, the relation that has its rows, or None to leave it empty.
        withdrawn: The tables to drop.
        ledger: The warehouse's ledger, which has the descriptions of the user's models.
    """
    db.execute(f"attach {literal(path.resolve())} as published (storage_version {literal(STORAGE_VERSION)})")
    own_tables = ledger.own_tables
    db.begin()
    for name in withdrawn:
        db.execute(f"drop table if exists published.{quoted(name)}")
    for name, relation in sources.items():
        if name in own_tables:
            _copy(db, replace(own_tables[name], name=name), relation)
        elif relation is not None:
            _copy_user_model(db, name, relation, descriptions=ledger.user_models[name][1])
    db.commit()


def write_parquet_files(db: Connection, folder: Path, names: Collection[str]) -> None:
    """Copy some tables of the attached file to a folder as Parquet files, and detach it."""
    for name in names:
        target = literal(folder.resolve() / f"{name}.parquet")
        db.execute(f"copy published.{quoted(name)} to {target} (format parquet)").fetchall()
    # Closing would pass over a failure to write, and leave the tables in a log that the rename abandons.
    db.execute("checkpoint published; detach published").fetchall()


def list_readable_tables(path: Path) -> set[str]:
    """Return the tables of a DuckDB file, or none if it is missing or any part of it cannot be read."""
    try:
        with open_duckdb(path, read_only=True) as db:
            names = {name for (name,) in db.sql("show tables").fetchall()}
            for name in names:
                db.sql(f"select sum(hash(whole_row)) from {quoted(name)} as whole_row").fetchall()
    except duckdb.Error:
        return set()
    return names


def is_readable_parquet(path: Path) -> bool:
    """Tell whether every row of a Parquet file can be read."""
    try:
        with open_duckdb() as db:
            db.sql(f"select sum(hash(whole_row)) from {read_parquet_sql(path)} as whole_row").fetchall()
    except duckdb.Error:
        return False
    return True


def _copy(db: Connection, table: Table, relation: str | None) -> None:
    target = f"published.{table.name}"
    db.execute(f"create or replace table {target} ({table.column_definitions})")
    descriptions = {column.name: column.description for column in table.columns}
    if relation is not None:
        # A mart that an earlier release built lacks the newer columns, until its job next runs.
        present = db.sql(f"from {relation}").columns
        for name in present:
            if table.other_columns and name not in descriptions:
                db.execute(f"alter table {target} add column {quoted(name)} varchar")
                descriptions[name] = table.other_columns
        names = ", ".join(quoted(name) for name in descriptions if name in present)
        db.execute(f"insert into {target} by name select {names} from {relation}")
    db.execute(f"comment on table {target} is {literal(table.description)}")
    for name, description in descriptions.items():
        db.execute(f"comment on column {target}.{quoted(name)} is {literal(description)}")


def _copy_user_model(db: Connection, name: str, relation: str, descriptions: Mapping[str, str]) -> None:
    target = f"published.{quoted(name)}"
    rows = db.sql(f"from {relation}")
    # The storage format that BI drivers can open has no VARIANT, so a column that holds one is published as JSON.
    values = ", ".join(
        f"{quoted(column)}{'::json' * ('VARIANT' in str(kind))} as {quoted(column)}"
        for column, kind in zip(rows.columns, rows.types, strict=True)
    )
    db.execute(f"create or replace table {target} as select {values} from {relation}")
    columns = {column.lower() for column in rows.columns}
    for column, description in descriptions.items():
        if not column:
            db.execute(f"comment on table {target} is {literal(description)}")
        elif column.lower() in columns:
            db.execute(f"comment on column {target}.{quoted(column)} is {literal(description)}")
