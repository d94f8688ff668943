"""The long form to which every table of volumes is reshaped, and the steps that all shapes share."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.shapes.columns import could_hold_data
from parcelcast.ingest.shapes.hours import holds_times
from parcelcast.ingest.shapes.tables import NAME_SEPARATOR, Table, is_numeric

# The name given to the site of a table that names none.
DEFAULT_SITE = "all"


@dataclass(frozen=True)
class Layout:
    """A table in long form, with its cells still as text, and how it was interpreted."""

    rows: pl.DataFrame
    """The columns `file`, `row`, the date's parts, `site`, `volume`, `contract_volume` and `label`.

    `label` is a list of the row's unused cells, which may tell apart rows of the same site and date. A log
    has none of the last three.
    """
    description: str
    skipped: int
    labels: list[str] = field(default_factory=list)
    """The header of each cell in `label`. An empty one marks a time or a measure that came from the header."""
    site_columns: list[str] = field(default_factory=list)
    date_header: str = ""
    volume_header: str = ""
    """The header of the one column of volumes, if there is one."""
    is_wide: bool = False
    has_evident_sites: bool = False
    """Whether a flag or a header identifies the sites, rather than their being inferred."""
    is_contracts_only: bool = False
    has_customers: bool = False
    """Whether the first cell of `label` names a contract customer."""
    notes: Mapping[str, str] = field(default_factory=dict)
    """What the lower header rows say about each site, such as its unit."""


def site_name(columns: Sequence[str]) -> pl.Expr:
    """Build each row's site name from the site columns."""
    if len(columns) > 1:
        return pl.concat_str(columns, separator=NAME_SEPARATOR, ignore_nulls=True).replace("", None)
    return pl.col(columns[0]) if columns else pl.lit(DEFAULT_SITE)


def unused_cells(columns: Sequence[str]) -> pl.Expr:
    """Collect each row's unused cells into a list."""
    return pl.concat_list(columns) if columns else pl.lit([], pl.List(pl.String))


def unpivot_volumes(rows: pl.DataFrame, columns: list[str], parts: list[str]) -> pl.DataFrame:
    """Turn each cell of `columns` into a row, with its text in `volume` and its origin in `column`."""
    index = ["file", "row", *parts, "site", "contract_volume", "label"]
    return rows.unpivot(columns, index=index, variable_name="column", value_name="volume")


def leave_out_unused(
    table: Table, body: pl.DataFrame, columns: list[str], are_figures_expected: bool = True
) -> list[str]:
    """Record why each column is not used, and return those that are not empty."""
    filled = [column for column in columns if body[column].count()]
    table.leave_out([column for column in columns if table.headers[column] and column not in filled], "empty")
    reasons: dict[str, list[str]] = {}
    for column in filled:
        if not could_hold_data(table, body, column):
            reason = "dates or row numbers"
        elif holds_times(table, body, column):
            reason = "times of day"
        elif re.search(vocabulary.SUGGESTS_TOTAL, table.headers[column]) and is_numeric(body[column]):
            reason = "a total"
        elif is_numeric(body[column]):
            reason = "numbers that are not the volume" if are_figures_expected else "numbers under no date"
        else:
            reason = "text that is not the site"
        reasons.setdefault(reason, []).append(column)
    for reason, reason_columns in reasons.items():
        table.leave_out(reason_columns, reason)
    return filled
