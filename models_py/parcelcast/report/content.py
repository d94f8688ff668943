"""The data structures in which sections hand their tables, notes and charts to the page."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from math import isfinite
from typing import Any, Self
from urllib.parse import quote

import polars as pl

from parcelcast.report.formats import Row

# A sum is not shown if more than this share of its rows is missing.
MAX_MISSING_SHARE = 0.02
MAX_SUMMARY_ROWS = 14
# A table holds up to this many more rows than it shows at first, for the reader to reveal.
MAX_HIDDEN_ROWS = 200
SITE_PICKER = "site-picker"

Context = dict[str, Any]
ChartSpec = dict[str, Any]
Columns = dict[str, list[Any]]
CellFormatter = Callable[[Row], object]


@dataclass(frozen=True)
class PickerChart:
    """A chart whose data follows a drop-down picker.

    Its rows combine the `shared` columns with the columns of the selected entry of `options`.
    """

    picker: str
    spec: ChartSpec
    shared: Columns
    options: list[Columns]


@dataclass(frozen=True)
class Section:
    """One part of the report: the values for its template, and its charts."""

    name: str
    """The id of the section's HTML element. Its template is templates/sections/<name>.html."""
    title: str | None
    """The section's heading, which is also its entry in the table of contents."""
    context: Context
    """The values that the template receives under the name `section`."""
    charts: Mapping[str, ChartSpec] = field(default_factory=dict)
    """The static charts, keyed by the id of the element that each is drawn in."""
    picker_charts: Mapping[str, PickerChart] = field(default_factory=dict)
    """The charts that follow a picker, keyed in the same way."""
    script_data: Context = field(default_factory=dict)
    """Any other values that the page's script needs."""
    template: str | None = None
    """The name of its template, if that is not its own name."""


@dataclass(frozen=True)
class Table:
    """A table whose cells have been formatted as text."""

    headers: list[str]
    rows: list[list[str]]
    omitted_rows: int
    """How many rows did not fit."""
    hidden_rows: list[list[str]] = field(default_factory=list)
    """The first of the rows that did not fit."""


class Marked(str):
    """A cell's text, with a link or a CSS class for a page to give it."""

    href: str | None
    css_class: str | None

    def __new__(cls, text: str, *, href: str | None = None, css_class: str | None = None) -> Self:
        marked = super().__new__(cls, text)
        marked.href, marked.css_class = href, css_class
        return marked


def site_link(site: str) -> Marked:
    """Link a site's name to its chart, on a page that has the site picker."""
    return Marked(site, href=f"?site={quote(site, safe='')}#days")


def tabulate(frame: pl.DataFrame, columns: Mapping[str, CellFormatter], max_rows: int | None = None) -> Table | None:
    """Format a frame as a table, or return None if it is empty.

    `columns` maps each header to the function that formats its cells. A column that would be blank throughout is left
    out.
    """
    shown = min(max_rows or frame.height, frame.height)
    records = frame.head(shown + MAX_HIDDEN_ROWS).to_dicts()
    if not records:
        return None
    texts_by_header = {}
    for header, format_cell in columns.items():
        texts = [_to_text(format_cell(record)) for record in records]
        if any(texts):
            texts_by_header[header] = texts
    rows = [list(row) for row in zip(*texts_by_header.values(), strict=True)]
    return Table(list(texts_by_header), rows[:shown], frame.height - shown, rows[shown:])


def cell(column: str, formatter: Callable[[Any], str] | str = "{}") -> CellFormatter:
    """Make a cell formatter that shows one column, using a function or a format string.

    The cell is blank where the value is null or not finite.
    """
    format_value = formatter.format if isinstance(formatter, str) else formatter

    def format_cell(row: Row) -> str | None:
        value = row[column]
        return None if value is None or (isinstance(value, float) and not isfinite(value)) else format_value(value)

    return format_cell


def choose_summary_period(first: date, last: date) -> str:
    """Choose the period of the `rollups` table that summarises a forecast in about a dozen rows."""
    days = (last - first).days + 1
    if days <= MAX_SUMMARY_ROWS:
        return "day"
    return "week" if days <= 7 * MAX_SUMMARY_ROWS else "month"


def to_columns(frame: pl.DataFrame) -> Columns:
    """Convert a frame to compact lists for the page's script, without empty columns or needless digits."""
    return {column.name: _to_compact_list(column) for column in frame if column.count()}


def to_columns_by_site(rows: pl.DataFrame, sites: pl.Series, dates: pl.Series) -> list[Columns]:
    """Convert `rows` to one set of columns per site, with a value or a null for each of `dates`."""
    grid = sites.alias("site").to_frame().join(dates.alias("date").to_frame(), how="cross", maintain_order="left_right")
    columns = to_columns(grid.join(rows, on=["site", "date"], how="left", maintain_order="left").drop("site", "date"))
    slices = (
        {name: values[start : start + len(dates)] for name, values in columns.items()}
        for start in range(0, grid.height, len(dates))
    )
    return [{name: values for name, values in site_columns.items() if set(values) != {None}} for site_columns in slices]


def sum_or_null(column: str) -> pl.Expr:
    """Sum a column, giving null rather than zero if all of it is null."""
    return pl.when(pl.col(column).count() > 0).then(pl.col(column).sum())


def sum_if_complete(column: str, expected: str | None = None) -> pl.Expr:
    """Sum a column, giving null if so much of it is missing that the sum would look like a dip.

    With a column of `expected` volumes, each row counts by that, so a shut or unopened site is not missed.
    """
    values = pl.col(column)
    weights = pl.col(expected) if expected else pl.ones(pl.len())
    is_complete = weights.filter(values.is_null()).sum() <= MAX_MISSING_SHARE * weights.sum()
    return pl.when(is_complete & (values.count() > 0)).then(values.sum())


def _to_text(value: object) -> str:
    if value is None:
        return ""
    return value if isinstance(value, str) else str(value)


def _to_compact_list(column: pl.Series) -> list[Any]:
    """List a column's values for JSON, keeping decimals only for numbers below 10."""
    if column.dtype.is_float():
        values = column.fill_nan(None).to_list()
        return [value and round(value, 3 if abs(value) < 10 else None) for value in values]
    return (column.cast(pl.String) if column.dtype == pl.Date else column).to_list()
