"""Find a grid's header, below any titles, and name its columns."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest import vocabulary
from parcelcast.ingest.dates import is_date
from parcelcast.ingest.grids import SAMPLE_ROWS, Grid
from parcelcast.ingest.numbers import NUMBER

_Row = Sequence[str | None]


@dataclass(frozen=True)
class Table:
    """Columns are known by their positions, as text, since a header could be anything."""

    grid: Grid
    headers: dict[str, str]
    """Each column's, or an empty one."""
    body: pl.DataFrame
    """With `file` and `row`."""
    has_dates_across: bool

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def signature(self) -> str:
        """What another export of the same kind would share."""
        return "|".join(sorted({vocabulary.key(header) for header in self.headers.values() if not is_date(header)}))

    def named(self, name: str | None) -> list[str]:
        """The columns with exactly this header or, failing that, with it in any case and spacing."""
        if not name:
            return []
        exact = [column for column, header in self.headers.items() if header == name.strip()]
        key = vocabulary.key(name)
        return exact or [column for column, header in self.headers.items() if key and vocabulary.key(header) == key]

    def with_role(self, role: str, among: Collection[str] | None = None) -> list[str]:
        columns = [c for c in (self.headers if among is None else among) if vocabulary.role(self.headers[c]) == role]
        return [c for c in columns if vocabulary.key(self.headers[c]) in (role, f"{role}volume")] or columns

    def label(self, column: str) -> str:
        return repr(self.headers[column][:60]) if self.headers[column] else f"column {int(column) + 1}"

    def labels(self, columns: Collection[str]) -> str:
        return listing(map(self.label, columns), 30)


def find_table(grid: Grid, flagged: Collection[str]) -> Table:
    """`flagged` are the headers that the user has named."""
    if grid.cells.is_empty():
        raise ParcelcastError(f"{grid.name} is empty. It needs a header, then rows of date, site and volume.")
    cells = grid.cells.drop("row")
    rows = cells.head(SAMPLE_ROWS).rows()
    index, has_dates_across = _header(rows, {vocabulary.key(name) for name in flagged})
    if index is None:
        raise ParcelcastError(
            f"{grid.name} has no header above its data, or is not a table. Put a row like date,site,volume first, "
            "with commas, semicolons or tabs between the cells."
        )
    body = grid.cells.slice(index + 1).with_columns(file=pl.lit(grid.name))
    if body.is_empty():
        raise ParcelcastError(f"{grid.name} has no rows under its header. Export it again.")
    headers = {
        column: " ".join((header or "").split()) for column, header in zip(cells.columns, rows[index], strict=True)
    }
    table = Table(grid, headers, body, has_dates_across)
    for header, count in Counter(headers.values()).items():
        if count > 1 and vocabulary.role(header):
            raise ParcelcastError(f"{grid.name} has {count} columns named {header!r}. Rename all but one.")
    return table


def _header(rows: Sequence[_Row], flagged: set[str]) -> tuple[int | None, bool]:
    filled = [[cell for cell in row if cell] for row in rows]
    for index, row in enumerate(rows):
        below = rows[index + 1] if index + 1 < len(rows) else [None] * len(row)
        if _has_dates_across(row, below):
            return index, True
        if _names_the_columns(row, below, flagged):
            return index, False
    # The names are unfamiliar: take the last row above the data that is about as wide.
    first = next((index for index, cells in enumerate(filled) if _is_data(cells)), None)
    if first is None:
        return next((index for index, cells in enumerate(filled) if len(cells) > 1), None), False
    above = [
        i for i in range(first) if not any(is_date(cell) or re.search(vocabulary.TOTAL, cell) for cell in filled[i][:1])
    ]
    wide_enough = (index for index in reversed(above) if len(filled[index]) >= max(len(filled[first]) - 1, 1))
    return next(wide_enough, None), False


def _has_dates_across(row: _Row, below: _Row) -> bool:
    under_dates = [under for cell, under in zip(row, below, strict=True) if is_date(cell)]
    others = [cell for cell in row if cell and not is_date(cell)]
    is_labelled = any(vocabulary.role(cell) == "site" for cell in others)
    return (
        len(under_dates) >= (1 if is_labelled else max(2, len(others)))
        and not any(re.search(NUMBER, cell) for cell in others)
        and any(under and re.search(NUMBER, under) and not is_date(under) for under in under_dates)
    )


def _names_the_columns(row: _Row, below: _Row, flagged: set[str]) -> bool:
    roles = {cell: vocabulary.role(cell) for cell in row if cell and not cell.endswith(":")}
    named = {role for role in roles.values() if role} | (flagged & set(map(vocabulary.key, roles)))
    heads_dates = any(
        roles.get(cell or "") == "date" and is_date(under) for cell, under in zip(row, below, strict=True)
    )
    return len(roles) > 1 and (heads_dates or (len(named) > 1 and not any(map(is_date, roles))))


def _is_data(cells: Sequence[str]) -> bool:
    dates = [cell for cell in cells if is_date(cell)]
    numbers = [cell for cell in cells if re.search(NUMBER, cell) and cell not in dates]
    is_serial = bool(re.fullmatch(r"[2-6]\d{4}(\.\d+)?", cells[0]))
    return bool(dates and numbers) or (is_serial and len(numbers) > 1)
