"""What the report's sections read, and the forms in which they hand text and numbers to the page."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import polars as pl

Context = dict[str, Any]
Row = Mapping[str, Any]
Cell = Callable[[Row], object]

PERCENT, WHOLE_PERCENT = "{:.1f}%", "{:.0f}%"
MINUS = "\u2212"


@dataclass(frozen=True)
class Sources:
    scan: Callable[[str], pl.LazyFrame]
    holidays: pl.DataFrame
    staleness: Mapping[str, str | None]
    """Each command that has results, and why they are stale if they are."""
    is_synthetic: bool

    def read(self, table: str) -> pl.DataFrame:
        return self.scan(table).collect()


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
    """A cell that shows one column, by a function or a format string."""
    show = form.format if isinstance(form, str) else form
    return lambda row: None if row[column] is None else show(row[column])


def amount(volume: float) -> str:
    return f"{volume:,.{1 if 0 < abs(volume) < 10 else 0}f}".replace("-", MINUS)


def range_80(row: Row) -> str | None:
    return None if row["lower_80"] is None else f"{amount(row['lower_80'])} to {amount(row['upper_80'])}"


def change(ratio: float) -> str:
    return f"{ratio - 1:+.1%}".replace("-", MINUS)


def chance(probability: float) -> str:
    """A model's certainty is not the world's."""
    return "<1%" if probability < 0.01 else ">99%" if probability > 0.99 else f"{probability:.0%}"


def day(when: date) -> str:
    return f"{when:%a} {when.day} {when:%b}"


def full_day(when: date) -> str:
    return f"{when.day} {when:%B %Y}"


def span(row: Row) -> str:
    """A row's `start_date` to its `end_date`."""
    first, last = row["start_date"], row["end_date"]
    return f"{day(first)}{f' to {day(last)}' * (last > first)} {last.year}"


def summary_period(first: date, last: date) -> str:
    """The period of `rollups` that sums a forecast up in about a dozen rows."""
    days = (last - first).days + 1
    return "day" if days <= 14 else "week" if days <= 98 else "month"


def peak_title(peak: str) -> str:
    return " ".join(word[:1].upper() + word[1:] for word in peak.split("_"))


def columnar(frame: pl.DataFrame) -> dict[str, list[Any]]:
    """A compact form for the page's script: no repeated keys, no empty columns, and no needless digits."""
    plain = frame.with_columns(pl.selectors.date().cast(pl.String), pl.selectors.float().round(3).fill_nan(None))
    return {
        column.name: [round(v) if isinstance(v, float) and abs(v) >= 10 else v for v in column]
        for column in plain
        if column.count()
    }
