"""Read and replace some rows of a result table, and remember what derived rows were made from."""

import polars as pl

from parcelcast.warehouse.catalog import stored_tables
from parcelcast.warehouse.database import Connection, literal


def read_rows(db: Connection, table: str, **key: str) -> pl.DataFrame:
    """Return the rows of a result table whose columns have the values in `key`."""
    return pl.DataFrame(db.sql(f"from results.{table} where {_match(key)}").pl())


def replace_rows(db: Connection, table: str, rows: pl.DataFrame | None, **key: str) -> None:
    """Replace the rows that have the values in `key`. Columns that the table lacks are ignored."""
    db.execute(f"delete from results.{table} where {_match(key)}")
    if rows is not None and rows.height:
        rows = rows.with_columns(**{name: pl.lit(value) for name, value in key.items()})
        db.register("new_rows", rows.select(pl.selectors.by_name(_list_columns(table), require_all=False)))
        db.execute(f"insert into results.{table} by name from new_rows")


def is_derived_from(db: Connection, subject: str, digest: str) -> bool:
    """Tell whether the rows of a subject, such as one plan's progress, were made from inputs with this digest."""
    return bool(db.sql(f"from results.derived_from where {_match({'subject': subject, 'digest': digest})}").fetchall())


def note_derivation(db: Connection, subject: str, digest: str) -> None:
    """Record the digest of the inputs from which a subject's rows have just been made."""
    replace_rows(db, "derived_from", pl.DataFrame({"digest": [digest]}), subject=subject)


def _match(key: dict[str, str]) -> str:
    return " and ".join(f"{name} = {literal(value)}" for name, value in key.items()) or "true"


def _list_columns(table: str) -> list[str]:
    return [column.name for column in stored_tables()[table].columns]
