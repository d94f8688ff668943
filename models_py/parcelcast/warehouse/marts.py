"""Read the marts into Polars."""

from collections.abc import Mapping
from contextlib import closing
from datetime import date

import polars as pl

from parcelcast.errors import ParcelcastError
from parcelcast.warehouse.workspace import Workspace


def read_marts(workspace: Workspace, marts: Mapping[str, str | None]) -> dict[str, pl.DataFrame]:
    """Read every row and column of some marts.

    Args:
        workspace: The open workspace.
        marts: The name of each mart, with the column to sort it by, if any. Sorting later would hold it in memory
            twice.

    Returns:
        A frame for each name.
    """
    with closing(workspace.warehouse), workspace.warehouse.connection(read_only=True) as db:
        tables = {name: db.sql(f"from marts.{name}") for name in marts}
        return {name: (tables[name].order(column) if column else tables[name]).pl() for name, column in marts.items()}


def count_sites(workspace: Workspace) -> int:
    """Return the number of sites that have volumes in a workspace."""
    return int(workspace.rows("select count(distinct site) from raw.volumes")[0][0])


def loaded_span(workspace: Workspace) -> tuple[date, date]:
    """Return the first date with a positive volume in a workspace, and the last date that is loaded."""
    ((first_date, last_date),) = workspace.rows("select min(date) filter (volume > 0), max(date) from raw.volumes")
    if last_date is None:
        raise ParcelcastError(f"{workspace.folder} has no volumes. Start with `parcelcast load`.")
    if first_date is None:
        raise ParcelcastError("Every loaded volume is 0, so there is nothing to learn from. Check --volume.")
    return first_date, last_date
