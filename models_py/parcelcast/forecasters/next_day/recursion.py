"""Forecasts that roll forward a day at a time, from the 14 days before."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from parcelcast.engine.fold import KEY
from parcelcast.learners.base import Array

HISTORY_DAYS = 14  # as in next_day_inputs.sql


@dataclass(frozen=True)
class Windows:
    """Arrays of (row, day), oldest first. The flags have one day more than the volumes: the day to forecast."""

    volumes: Array
    weekdays: Array
    working_days: Array

    @classmethod
    def of(cls, rows: pl.DataFrame) -> Self:
        return cls(
            rows["volumes"].to_numpy(),
            np.column_stack([rows["weekdays"].to_numpy(), rows["weekday"]]),
            np.column_stack([rows["working_days"].to_numpy(), rows["is_working_day"]]),
        )


def rolled_forward(rows: pl.DataFrame, predict: Callable[[pl.DataFrame], Array]) -> pl.DataFrame:
    """Forecast tomorrow's rows, then each later day with the forecasts so far in place of volumes."""
    days: list[pl.DataFrame] = []
    for _, day in rows.sort("days_ahead", *KEY).group_by("days_ahead", maintain_order=True):
        if days:
            day = day.update(_shifted(days[-1]), on=["site", "cutoff_date"])
        days.append(day.with_columns(forecast=predict(day)))
    if not days:
        return rows.select(*KEY, forecast=pl.lit(None, pl.Float64))
    return pl.concat(days).select(*KEY, "forecast")


def _shifted(yesterday: pl.DataFrame) -> pl.DataFrame:
    windows = Windows.of(yesterday)
    return yesterday.select("site", "cutoff_date").with_columns(
        volumes=np.column_stack([windows.volumes, yesterday["forecast"]])[:, -HISTORY_DAYS:],
        weekdays=windows.weekdays[:, -HISTORY_DAYS:],
        working_days=windows.working_days[:, -HISTORY_DAYS:],
    )
