"""Read a pandas or Polars frame into a grid, so that it meets the same parsers and checks as a file."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import polars as pl

from parcelcast.errors import UsageError
from parcelcast.ingest import limits
from parcelcast.ingest.formats.grids import Grid, cells_from_frame, number_to_text

if TYPE_CHECKING:
    import pandas as pd

# This separates the levels of a column's name, as it does the rows of a file's header.
LEVEL_SEPARATOR = " / "


def read_frame(frame: object, name: str, decimal: str | None) -> Grid:
    """Convert a frame to a grid whose rows are numbered from 1. `name` stands for it in messages."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        typed = frame.lazy().collect() if isinstance(frame, pl.LazyFrame) else frame
        library, headers, columns = "Polars", typed.columns, [_from_polars(column, decimal) for column in typed]
    elif (pandas := sys.modules.get("pandas")) and isinstance(frame, pandas.DataFrame | pandas.Series):
        table = _with_index_as_columns(frame if frame.ndim == 2 else frame.to_frame(frame.name or "volume"))
        library, headers = "pandas", list(table.columns)
        columns = [_from_pandas(column, decimal) for _, column in table.items()]
    else:
        raise UsageError(
            f"Cannot load a {type(frame).__name__}. Give a file's name, a database's URL, or a pandas or Polars frame."
        )
    limits.check_shape(name, len(columns[0]) if columns else 0, len(columns))
    by_position = pl.DataFrame({str(position): column for position, column in enumerate(columns)})
    return Grid(name, cells_from_frame(by_position, decimal, headers), library, is_typed=True)


def _with_index_as_columns(frame: "pd.DataFrame") -> "pd.DataFrame":
    """Give each column one name as text, and turn the index into columns unless it only numbers the rows."""
    import pandas as pd

    frame = frame.set_axis(_flatten_names(frame.columns), axis="columns")
    index = frame.index
    is_a_numbering = index.nlevels == 1 and index.name is None and pd.api.types.is_integer_dtype(index)
    levels = [] if is_a_numbering else [n for n, name in enumerate(index.names) if name not in frame.columns]
    frame = frame.reset_index(levels, allow_duplicates=True) if levels else frame
    return frame.set_axis(list(map(str, frame.columns)), axis="columns")


def _flatten_names(columns: "pd.Index") -> list[str]:
    """Join the levels of each column's name, without those that all share, such as the measure of a pivot table."""
    levels = [columns.get_level_values(number) for number in range(columns.nlevels)]
    varying = [level for level in levels if level.nunique() > 1] or levels[-1:]
    return [LEVEL_SEPARATOR.join(filter(None, map(str, names))) for names in zip(*varying, strict=True)]


def _from_pandas(column: "pd.Series", decimal: str | None) -> pl.Series:
    """Convert a column through Arrow or, if it mixes types or holds periods, one value at a time."""
    import pandas as pd
    import pyarrow

    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
    # Arrow would move the timestamps of several zones into the first one's, and so change their dates.
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind not in ("period", "interval", "datetime", "mixed", "mixed-integer"):
        try:
            return pl.Series(pyarrow.array(column, from_pandas=True))
        except (pyarrow.ArrowException, pl.exceptions.PolarsError, OverflowError, TypeError):
            pass
    return _to_text(column.astype(object).where(column.notna(), None).tolist(), decimal)


def _from_polars(column: pl.Series, decimal: str | None) -> pl.Series:
    return _to_text(column.to_list(), decimal) if column.dtype == pl.Object else column


def _to_text(values: Sequence[Any], decimal: str | None) -> pl.Series:
    texts = (
        None if value is None else number_to_text(value, decimal) if isinstance(value, float) else str(value)
        for value in values
    )
    return pl.Series(texts, dtype=pl.String)
