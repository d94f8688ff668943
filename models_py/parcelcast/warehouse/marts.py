"""Read the marts into Polars."""

from collections.abc import Mapping
from contextlib import closing
from datetime import date

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.warehouse.workspace import Workspace

_COLUMNS_READ = {"site_days": "site, date, volume, loaded_volume"}  # the largest mart has many more, for SQL's use


def read_marts(workspace: Workspace, marts: Mapping[str, str | None]) -> dict[str, pl.DataFrame]:
    """`marts` has the column to sort each by, if any. Sorting it later would hold it in memory twice."""
    with closing(workspace.warehouse), workspace.warehouse.connection(read_only=True) as db:
        tables = {name: db.sql(f"select {_COLUMNS_READ.get(name, '*')} from marts.{name}") for name in marts}
        return {name: (tables[name].order(column) if column else tables[name]).pl() for name, column in marts.items()}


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
