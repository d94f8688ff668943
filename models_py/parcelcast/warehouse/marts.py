"""Read the marts into Polars."""

from collections.abc import Iterable
from datetime import date

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.warehouse.workspace import Workspace, connect


def read_marts(workspace: Workspace, names: Iterable[str]) -> dict[str, pl.DataFrame]:
    with connect(workspace.warehouse_path, read_only=True) as db:
        return {name: db.sql(f"from marts.{name}").pl() for name in names}


def count_sites(workspace: Workspace) -> int:
    return int(workspace.rows("select count(distinct site) from raw.volumes")[0][0])


def loaded_span(workspace: Workspace) -> tuple[date, date]:
    """From the first day with volume to the last that is loaded."""
    ((first_date, last_date),) = workspace.rows("select min(date) filter (volume > 0), max(date) from raw.volumes")
    if last_date is None:
        raise ParcelcastError(f"{workspace.folder} has no volumes. Start with `parcelcast load`.")
    if first_date is None:
        raise ParcelcastError("Every loaded volume is 0, so there is nothing to learn from. Check --volume.")
    return first_date, last_date
