"""Check what a user's function returns, and reduce it to forecasts of the days that were asked for."""

import sys
from typing import Any

import polars as pl

from parcelcast.engine.fold import KEY
from parcelcast.errors import ParcelcastError, listing

# Each column may have our name, Nixtla's or Prophet's.
COLUMN_NAMES = {"site": ("site", "unique_id"), "date": ("date", "ds"), "forecast": ("forecast", "yhat")}
# No volume comes near this, and the errors of a larger forecast could overflow.
MAX_FORECAST = 1e15


class MalformedAnswerError(ParcelcastError):
    """The function returned something other than forecasts. The message continues a sentence about the model."""


def read_answer(answer: object, future: pl.DataFrame) -> pl.DataFrame:
    """Return the `site`, `date` and `forecast` of each row of `future` that an answer has a figure for.

    A negative forecast becomes 0. A null or a NaN is no figure, and rows that were not asked for are ignored.
    """
    rows = _convert_columns(_select_columns(_convert_to_polars(answer)))
    wanted = rows.join(future, on=KEY, how="semi", maintain_order="left")
    if wanted.is_empty():
        returned = "its first is {} on {}".format(*rows.row(0)) if rows.height else "it has none"
        raise MalformedAnswerError(
            "returned no row of `future`, which starts with {} on {}; ".format(*future.select(KEY).row(0)) + returned
        )
    wanted = wanted.with_columns(pl.col("forecast").fill_nan(None))
    for is_wrong, fault in (
        (pl.struct(KEY).is_duplicated(), "more than one row"),
        (pl.col("forecast").abs() > MAX_FORECAST, "an infinite or absurdly large forecast"),
        (pl.col("forecast").is_null() & pl.col("forecast").is_null().all(), "no figure at all, as"),
    ):
        if (wrong := wanted.filter(is_wrong)).height:
            raise MalformedAnswerError("returned {} for {} on {}".format(fault, *wrong.row(0)))
    return wanted.drop_nulls("forecast").with_columns(pl.col("forecast").clip(lower_bound=0))


def _convert_to_polars(answer: Any) -> pl.DataFrame:
    if isinstance(answer, pl.DataFrame | pl.LazyFrame):
        return answer.lazy().collect()
    pandas = sys.modules.get("pandas")  # Nobody can have made a pandas frame without importing it.
    if pandas is not None and isinstance(answer, pandas.DataFrame):
        has_key_in_index = any(name is not None and name not in answer.columns for name in answer.index.names)
        return pl.from_pandas(answer.reset_index() if has_key_in_index else answer)
    raise MalformedAnswerError(f"returned {type(answer).__name__}, and not a Polars or pandas frame")


def _select_columns(rows: pl.DataFrame) -> pl.DataFrame:
    found = {ours: [name for name in names if name in rows.columns] for ours, names in COLUMN_NAMES.items()}
    if missing := [ours for ours, names in found.items() if not names]:
        raise MalformedAnswerError(
            f"returned no column {' or '.join(missing)}; its columns are {listing(rows.columns) or 'none'}"
        )
    return rows.select(**{ours: pl.col(names[0]) for ours, names in found.items()})


def _convert_columns(rows: pl.DataFrame) -> pl.DataFrame:
    date_type, forecast_type = rows.schema["date"], rows.schema["forecast"]
    if not (forecast_type.is_numeric() or forecast_type == pl.Null):
        raise MalformedAnswerError(f"returned forecasts of the type {forecast_type}, and not numbers")
    if date_type not in (pl.Date, pl.Datetime, pl.String, pl.Null):
        raise MalformedAnswerError(f"returned dates of the type {date_type}")
    dates = pl.col("date").dt.date() if date_type == pl.Datetime else pl.col("date")
    dates = dates.str.to_date("%Y-%m-%d", strict=False) if date_type == pl.String else dates.cast(pl.Date)
    return rows.select(pl.col("site").cast(pl.String), dates, pl.col("forecast").cast(pl.Float64))
