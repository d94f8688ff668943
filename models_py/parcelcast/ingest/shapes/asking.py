"""Where a table does not show which column has a role, ask for the flags that say so."""

from typing import NoReturn

from parcelcast.errors import ParcelcastError
from parcelcast.ingest.shapes.tables import Table


def only(table: Table, role: str, columns: list[str]) -> str:
    if len(columns) != 1:
        ask_for_columns(table, {}, {role: columns})
    return columns[0]


def ask_for_columns(table: Table, settled: dict[str, str], open_roles: dict[str, list[str]]) -> NoReturn:
    lines = [f"  --{role} seems to be {table.label(column)}" for role, column in settled.items()]
    lines += [f"  --{role} could be {table.labels(columns or table.headers)}" for role, columns in open_roles.items()]
    heading = f"{table.name} does not show which column is which. Name them with --date, --site and --volume:"
    raise ParcelcastError("\n".join([heading, *lines]))
