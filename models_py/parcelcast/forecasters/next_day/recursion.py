"""Recursive forecasting: predict one day from the 14 days before it, and feed the prediction back in for the next."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from parcelcast.engine.fold import KEY
from parcelcast.learners.base import Array

HISTORY_DAYS = 14  # This must match the window in next_day_inputs.sql.


@dataclass(frozen=True)
class Windows:
    """The input window of each row, as arrays of (row, day) with the oldest day first.

    The weekdays and the working-day flags have one more day than the volumes, which is the day to forecast.
    """

    volumes: Array
    weekdays: Array
    working_days: Array

    @classmethod
    def from_rows(cls, rows: pl.DataFrame) -> Self:
        """Collect the windows from rows of next-day features."""
        return cls(
            rows["volumes"].to_numpy(),
            np.column_stack([rows["weekdays"].to_numpy(), rows["weekday"]]),
            np.column_stack([rows["working_days"].to_numpy(), rows["is_working_day"]]),
        )


def forecast_recursively(rows: pl.DataFrame, predict: Callable[[pl.DataFrame], Array]) -> pl.DataFrame:
    """Forecast the first day ahead, and then each later day with the forecasts so far in place of unknown volumes.

    Args:
        rows: The features of each site, cutoff and number of `days_ahead`.
        predict: A function from the rows of one day ahead, in order of site and date, to their forecasts.

    Returns:
        The `forecast` for each `site` and `date`.
    """
    days: list[pl.DataFrame] = []
    for _, day in rows.sort("days_ahead", *KEY).group_by("days_ahead", maintain_order=True):
        if days:
            day = day.update(_advance_windows(days[-1]), on=["site", "cutoff_date"])
        days.append(day.with_columns(forecast=predict(day)))
    if not days:
        return rows.select(*KEY, forecast=pl.lit(None, pl.Float64))
    return pl.concat(days).select(*KEY, "forecast")


def _advance_windows(yesterday: pl.DataFrame) -> pl.DataFrame:
    """Move each window on by a day, so that it ends with yesterday's forecast."""
    windows = Windows.from_rows(yesterday)
    return yesterday.select("site", "cutoff_date").with_columns(
        volumes=np.column_stack([windows.volumes, yesterday["forecast"]])[:, -HISTORY_DAYS:],
        weekdays=windows.weekdays[:, -HISTORY_DAYS:],
        working_days=windows.working_days[:, -HISTORY_DAYS:],
    )
