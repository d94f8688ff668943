"""The table: a grid's rows of data, together with its header."""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.ingest.cells import vocabulary
from parcelcast.ingest.cells.date_text import is_date
from parcelcast.ingest.cells.numbers import MISSING, NUMBER
from parcelcast.ingest.formats.grids import SAMPLE_ROWS, Grid, deduplicate_names
from parcelcast.ingest.options import COLUMN_FLAGS, Options
from parcelcast.ingest.shapes.headers import Header, find_header, single_row_header

# Whether a column is numeric is judged from this many cells, and its role from this many rows.
NUMERIC_SAMPLE_CELLS = 2_000
ROLE_SAMPLE_ROWS = 200
# This separates the parts of a name that is made from several cells.
NAME_SEPARATOR = " / "


@dataclass(frozen=True)
class Table:
    """A header and the rows below it.

    A column is identified by its position as text, such as "0", because a header could be blank or repeated.
    """

    grid: Grid
    headers: dict[str, str]
    """Each column's header, which may be empty."""
    body: pl.DataFrame
    """The rows below the header, with the extra columns `file` and `row`."""
    has_dates_across: bool
    levels: dict[str, tuple[str, ...]]
    """Each column's text in the header rows other than the main one, from the top down."""
    main_level: int
    """How many of those rows are above the main one."""
    titles: dict[int, str]
    """The text above the header, keyed by row number."""

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def signature(self) -> str:
        """Return a key that another export of the same report would share: its headers, other than dates."""
        keys = {vocabulary.normalise_header(header) for header in self.headers.values() if not is_date(header)}
        return "|".join(sorted(keys)) if any(self.headers.values()) else f"{len(self.headers)} columns"

    @cached_property
    def sample(self) -> pl.DataFrame:
        return self.body.head(ROLE_SAMPLE_ROWS)

    def find_columns(self, name: str) -> list[str]:
        """Find the columns that a flag's value refers to.

        An exact header comes first, then a header in any case and spacing or a position such as `column3`, and then the
        full name from a multi-row header.
        """
        if exact := [column for column, header in self.headers.items() if header and header == name.strip()]:
            return exact
        key = vocabulary.normalise_header(name)
        if not key:
            return []
        alike = [
            column
            for column, header in self.headers.items()
            if key in (vocabulary.normalise_header(header), f"column{int(column) + 1}")
        ]
        return alike or [
            column for column in self.headers if key == vocabulary.normalise_header(self.full_name(column))
        ]

    def columns_with_role(self, role: str, among: Collection[str] | None = None) -> list[str]:
        """Find the columns whose headers name a role, preferring those that use the role's own name."""
        candidates = self.headers if among is None else among
        columns = [column for column in candidates if vocabulary.header_role(self.headers[column]) == role]
        own_names = (role, f"{role}volume")
        preferred = [column for column in columns if vocabulary.normalise_header(self.headers[column]) in own_names]
        return preferred or columns

    def header_cells(self, column: str) -> tuple[str, ...]:
        """Return a column's cell in each row of the header, from the top down."""
        others = self.levels[column]
        return (*others[: self.main_level], self.headers[column], *others[self.main_level :])

    def full_name(self, column: str) -> str:
        """Join a column's distinct header cells into one name."""
        return NAME_SEPARATOR.join(dict.fromkeys(filter(None, self.header_cells(column))))

    def flag_name(self, column: str) -> str:
        """Return the name by which a flag can refer to a column."""
        return self.headers[column] or f"column{int(column) + 1}"

    def label(self, column: str) -> str:
        """Return the name by which a message refers to a column."""
        return repr(self.headers[column][:60]) if self.headers[column] else f"column {int(column) + 1}"

    def labels(self, columns: Collection[str]) -> str:
        return listing(map(self.label, columns), 30)

    def leave_out(self, columns: Collection[str], why: str, advice: str | None = None) -> None:
        """Record that these columns were not loaded. See `Grid.leave_out`."""
        if columns:
            self.grid.leave_out(f"the column{'s' * (len(columns) > 1)} {self.labels(columns)}", why, advice)

    def without(self, columns: Collection[str]) -> Self:
        return replace(self, headers={c: header for c, header in self.headers.items() if c not in columns})

    def to_query_frame(self) -> pl.DataFrame:
        """Return the rows as the table `file` that --query sees.

        A header that several columns share is joined with the header rows above and below it.
        """
        counts = Counter(self.headers.values())
        names = [
            self.full_name(c) if counts[header] > 1 and header else self.flag_name(c)
            for c, header in self.headers.items()
        ]
        names = [re.sub(r"^(\d{4}-\d\d-\d\d) 00:00:00", r"\1", name) for name in names]
        return self.body.select(list(self.headers)).rename(
            dict(zip(self.headers, deduplicate_names(names), strict=True))
        )


def find_table(grid: Grid, options: Options) -> Table:
    """Split a grid into titles, header and body.

    A grid without a header gives a table with unnamed columns, which only a query can read.
    """
    if grid.cells.is_empty():
        raise ParcelcastError(f"{grid.name} is empty. It needs a header, then rows of date, site and volume.")
    cells, row_numbers = grid.cells.drop("row"), grid.cells["row"].head(SAMPLE_ROWS).to_list()
    rows = cells.head(SAMPLE_ROWS).rows()
    if grid.is_typed:
        header: Header | None = single_row_header(rows, 0)
    elif options.header_row:
        if options.header_row not in row_numbers:
            raise ParcelcastError(f"{grid.name}, row {options.header_row} is empty. Check --header-row.")
        header = single_row_header(rows, row_numbers.index(options.header_row))
    else:
        flagged = [name for role in COLUMN_FLAGS for name in getattr(options, role)]
        if options.kind in ("adjustments", "resources"):
            flagged += [word for name, words in vocabulary.PLANNING_HEADERS.items() for word in (name, *words)]
        header = find_header(
            rows, row_numbers, flagged, is_numeric_table=options.kind in (None, "volumes", "drivers", "bookings")
        )
    header = header or Header(range(0), 0, [""] * cells.width, [()] * cells.width)

    body = grid.cells.slice(header.indices.stop).with_columns(file=pl.lit(grid.name))
    titles = {
        row_numbers[index]: " ".join(" ".join(filter(None, rows[index])).split())
        for index in range(header.indices.start)
    }
    if len(header.indices) > 1:
        first, last, main = (row_numbers[i] for i in (header.indices[0], header.indices[-1], header.main_index))
        position = f"a header in rows {first} to {last} whose names are in row {main}"
        grid = replace(grid, format_description=f"{grid.format_description}, {position}")
    headers = dict(zip(cells.columns, header.names, strict=True))
    # One stray cell far to the right leaves thousands of blank columns. Drop all but the first, which is part of the
    # table's signature.
    for column in [column for column in headers if not (headers[column] or body[column].count())][1:]:
        del headers[column]
    levels = dict(zip(cells.columns, header.other_rows, strict=True))
    return Table(grid, headers, body, header.has_dates_across, levels, header.main_index - header.indices.start, titles)


def require_header(table: Table, may_be_empty: bool = False) -> None:
    """Refuse a table that has no header, no rows, or two columns with the same recognised name."""
    if not any(table.headers.values()):
        raise ParcelcastError(
            f"{table.name} has no header above its data, or is not a table. Put a row like date,site,volume first, "
            "with commas, semicolons or tabs between the cells, or say where it is with --header-row."
        )
    if table.body.is_empty() and not may_be_empty:
        raise ParcelcastError(f"{table.name} has no rows under its header. Export it again.")
    for name, count in Counter(map(table.full_name, table.headers)).items():
        if count > 1 and vocabulary.header_role(name):
            raise ParcelcastError(f"{table.name} has {count} columns named {name!r}. Rename all but one.")


def is_numeric(cells: pl.Series) -> bool:
    """Tell whether a column is mostly numbers.

    Half of the cells are enough, so that a mistyped cell is reported rather than its column being passed over.
    """
    sample = cells.drop_nulls().head(NUMERIC_SAMPLE_CELLS)
    return sample.str.contains(f"{NUMBER}|{MISSING}").sum() >= len(sample) / 2
