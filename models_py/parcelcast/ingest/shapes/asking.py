"""Ask for the flags that name each column's role, when the table itself does not show it."""

from typing import NoReturn

from parcelcast.errors import ParcelcastError
from parcelcast.ingest.shapes.tables import Table


def require_one_column(table: Table, role: str, columns: list[str]) -> str:
    """Return the one candidate column for a role, or ask the user if there are none or several."""
    if len(columns) != 1:
        ask_for_columns(table, {}, {role: columns})
    return columns[0]


def ask_for_columns(
    table: Table, settled: dict[str, str], candidates_by_role: dict[str, list[str]], may_be_a_log: bool = False
) -> NoReturn:
    """Refuse the load, listing the roles that are settled and the candidates for those that are not."""
    lines = [f"  --{role} seems to be {table.label(column)}" for role, column in settled.items()]
    lines += [
        f"  --{role} could be {table.labels(columns or table.headers)}" for role, columns in candidates_by_role.items()
    ]
    if "volume" in candidates_by_role and may_be_a_log:
        lines.append("  --count is for a log, in which each row is one item")
    heading = f"{table.name} does not show which column is which. Name them with --date, --site and --volume:"
    raise ParcelcastError("\n".join([heading, *lines]))
