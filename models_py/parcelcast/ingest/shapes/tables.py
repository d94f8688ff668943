"""A table: a grid's rows under its header."""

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
from parcelcast.ingest.formats.grids import SAMPLE_ROWS, Grid, distinct_names
from parcelcast.ingest.options import COLUMN_FLAGS, Options
from parcelcast.ingest.shapes.headers import Header, find_header, one_row

SAMPLE = 2_000
JOINER = " / "  # between the parts of a name that several cells make up


@dataclass(frozen=True)
class Table:
    """Columns are known by their positions, as text, since a header could be anything."""

    grid: Grid
    headers: dict[str, str]
    """Each column's, or an empty one."""
    body: pl.DataFrame
    """With `file` and `row`."""
    has_dates_across: bool
    levels: dict[str, tuple[str, ...]]
    """What the header's other rows say of each column, from the top."""
    main_level: int
    """How many of those rows are above the main one."""
    titles: dict[int, str]
    """The text above the header, by its row."""

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def signature(self) -> str:
        """What another export of the same kind would share."""
        keys = {vocabulary.key(header) for header in self.headers.values() if not is_date(header)}
        return "|".join(sorted(keys)) if any(self.headers.values()) else f"{len(self.headers)} columns"

    @cached_property
    def sample(self) -> pl.DataFrame:
        return self.body.head(SAMPLE // 10)

    def named(self, name: str) -> list[str]:
        """The columns with exactly this header or, failing that, with it in any case and spacing, or so numbered."""
        exact = [column for column, header in self.headers.items() if header and header == name.strip()]
        key = vocabulary.key(name)
        alike = (c for c in self.headers if key and key in (vocabulary.key(self.headers[c]), f"column{int(c) + 1}"))
        return exact or list(alike) or [c for c in self.headers if key and key == vocabulary.key(self.full_name(c))]

    def with_role(self, role: str, among: Collection[str] | None = None) -> list[str]:
        columns = [c for c in (self.headers if among is None else among) if vocabulary.role(self.headers[c]) == role]
        return [c for c in columns if vocabulary.key(self.headers[c]) in (role, f"{role}volume")] or columns

    def stack(self, column: str) -> tuple[str, ...]:
        """The column's cell in each row of the header."""
        others = self.levels[column]
        return (*others[: self.main_level], self.headers[column], *others[self.main_level :])

    def full_name(self, column: str) -> str:
        return JOINER.join(dict.fromkeys(filter(None, self.stack(column))))

    def flag_name(self, column: str) -> str:
        """By which a flag names it."""
        return self.headers[column] or f"column{int(column) + 1}"

    def label(self, column: str) -> str:
        return repr(self.headers[column][:60]) if self.headers[column] else f"column {int(column) + 1}"

    def labels(self, columns: Collection[str]) -> str:
        return listing(map(self.label, columns), 30)

    def leave_out(self, columns: Collection[str], why: str, cure: str | None = None) -> None:
        if columns:
            self.grid.leave_out(f"the column{'s' * (len(columns) > 1)} {self.labels(columns)}", why, cure)

    def without(self, columns: Collection[str]) -> Self:
        return replace(self, headers={c: header for c, header in self.headers.items() if c not in columns})

    def for_a_query(self) -> pl.DataFrame:
        """The table `file`. A header that does not tell a column from others is joined with the rows around it."""
        counts = Counter(self.headers.values())
        names = [
            self.full_name(c) if counts[header] > 1 and header else self.flag_name(c)
            for c, header in self.headers.items()
        ]
        names = [re.sub(r"^(\d{4}-\d\d-\d\d) 00:00:00", r"\1", name) for name in names]
        return self.body.select(list(self.headers)).rename(dict(zip(self.headers, distinct_names(names), strict=True)))


def find_table(grid: Grid, options: Options) -> Table:
    """A grid without a header gives a table whose columns have no names, which only a query can read."""
    if grid.cells.is_empty():
        raise ParcelcastError(f"{grid.name} is empty. It needs a header, then rows of date, site and volume.")
    cells, numbers = grid.cells.drop("row"), grid.cells["row"].head(SAMPLE_ROWS).to_list()
    rows = cells.head(SAMPLE_ROWS).rows()
    if grid.is_typed:
        header: Header | None = one_row(rows, 0)
    elif options.header_row:
        if options.header_row not in numbers:
            raise ParcelcastError(f"{grid.name}, row {options.header_row} is empty. Check --header-row.")
        header = one_row(rows, numbers.index(options.header_row))
    else:
        flagged = [name for role in COLUMN_FLAGS for name in getattr(options, role)]
        header = find_header(rows, numbers, flagged, has_figures=options.kind not in ("sites", "capacities"))
    header = header or Header(range(0), 0, [""] * cells.width, [()] * cells.width)

    body = grid.cells.slice(header.indices.stop).with_columns(file=pl.lit(grid.name))
    titles = {
        numbers[index]: " ".join(" ".join(filter(None, rows[index])).split()) for index in range(header.indices.start)
    }
    if len(header.indices) > 1:
        form = f"{grid.form}, a header in rows {numbers[header.indices[0]]} to {numbers[header.indices[-1]]}"
        form += f" whose names are in row {numbers[header.main]}"
        grid = replace(grid, form=form)
    headers = dict(zip(cells.columns, header.names, strict=True))
    # One stray cell far to the right leaves thousands of blank columns. The first is a part of the signature.
    for column in [column for column in headers if not (headers[column] or body[column].count())][1:]:
        del headers[column]
    levels = dict(zip(cells.columns, header.others, strict=True))
    return Table(grid, headers, body, header.has_dates_across, levels, header.main - header.indices.start, titles)


def require_header(table: Table) -> None:
    if not any(table.headers.values()):
        raise ParcelcastError(
            f"{table.name} has no header above its data, or is not a table. Put a row like date,site,volume first, "
            "with commas, semicolons or tabs between the cells, or say where it is with --header-row."
        )
    if table.body.is_empty():
        raise ParcelcastError(f"{table.name} has no rows under its header. Export it again.")
    for name, count in Counter(map(table.full_name, table.headers)).items():
        if count > 1 and vocabulary.role(name):
            raise ParcelcastError(f"{table.name} has {count} columns named {name!r}. Rename all but one.")


def is_numeric(cells: pl.Series) -> bool:
    """Mostly, so that a mistyped cell is reported, and its column is not passed over."""
    sample = cells.drop_nulls().head(SAMPLE)
    return sample.str.contains(f"{NUMBER}|{MISSING}").sum() >= len(sample) / 2
