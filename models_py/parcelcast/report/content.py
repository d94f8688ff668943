"""The forms in which sections hand tables, notes and charts to the page."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from math import isfinite
from typing import Any

import polars as pl

from parcelcast.report.formats import Row

MOST_MISSING = 0.02  # of the rows in a sum

Context = dict[str, Any]
Spec = dict[str, Any]
Columns = dict[str, list[Any]]
Cell = Callable[[Row], object]


@dataclass(frozen=True)
class PickedChart:
    """A chart whose rows follow a picker: the `shared` columns, beside those of the option that is chosen."""

    picker: str
    spec: Spec
    shared: Columns
    options: list[Columns]


@dataclass(frozen=True)
class Section:
    name: str
    """Its element's id. Its template is templates/sections/<name>.html, in which `shown` is called `section`."""
    title: str | None
    """Its heading, and its entry in the contents."""
    shown: Context
    charts: Mapping[str, Spec] = field(default_factory=dict)
    """Like the next, by the id of the element that the chart is drawn in."""
    picked_charts: Mapping[str, PickedChart] = field(default_factory=dict)
    script_data: Context = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    headers: list[str]
    rows: list[list[str]]
    more: int
    """How many rows were left off."""


def tabulate(frame: pl.DataFrame, columns: Mapping[str, Cell], most: int | None = None) -> Table | None:
    """None for an empty frame. A column that would be blank throughout is left out."""
    shown = frame.head(most or frame.height).to_dicts()
    cells = {
        header: ["" if (text := cell(row)) is None else str(text) for row in shown] for header, cell in columns.items()
    }
    cells = {header: texts for header, texts in cells.items() if any(texts)}
    rows = [list(row) for row in zip(*cells.values(), strict=True)]
    return Table(list(cells), rows, frame.height - len(shown)) if shown else None


def of(column: str, form: Callable[[Any], str] | str = "{}") -> Cell:
    """A cell that shows one column, by a function or a format string. It is blank where there is no figure."""
    show = form.format if isinstance(form, str) else form

    def cell(row: Row) -> str | None:
        value = row[column]
        return None if value is None or (isinstance(value, float) and not isfinite(value)) else show(value)

    return cell


def summary_period(first: date, last: date) -> str:
    """The period of `rollups` that sums a forecast up in about a dozen rows."""
    days = (last - first).days + 1
    return "day" if days <= 14 else "week" if days <= 98 else "month"


def columnar(frame: pl.DataFrame) -> Columns:
    """A compact form for the page's script: no repeated keys, no empty columns, and no needless digits."""
    return {column.name: _compact(column) for column in frame if column.count()}


def columnar_by_site(rows: pl.DataFrame, sites: pl.Series, dates: pl.Series) -> list[Columns]:
    """For each site in turn, its other columns on each of the dates."""
    grid = sites.alias("site").to_frame().join(dates.alias("date").to_frame(), how="cross", maintain_order="left_right")
    columns = columnar(grid.join(rows, on=["site", "date"], how="left", maintain_order="left").drop("site", "date"))
    slices = (
        {name: values[start : start + len(dates)] for name, values in columns.items()}
        for start in range(0, grid.height, len(dates))
    )
    return [{name: values for name, values in own.items() if set(values) != {None}} for own in slices]


def sum_or_null(column: str) -> pl.Expr:
    return pl.when(pl.col(column).count() > 0).then(pl.col(column).sum())


def whole_sum(column: str) -> pl.Expr:
    """Null if so much of it is null that the sum would look like a dip."""
    return pl.when(pl.col(column).null_count() <= MOST_MISSING * pl.len()).then(pl.col(column).sum())


def _compact(column: pl.Series) -> list[Any]:
    if column.dtype.is_float():
        values = column.fill_nan(None).to_list()
        return [value and round(value, 3 if abs(value) < 10 else None) for value in values]
    return (column.cast(pl.String) if column.dtype == pl.Date else column).to_list()
