"""What the paper's models share: capped 14-day inputs, and forecasts that roll forward a day at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl

from parcelcast.learners.base import Array
from parcelcast.next_day.task import HISTORY_DAYS, KEY, History

MIN_EXAMPLES = 28
ZERO_BELOW = 0.25  # of the site's mean

Profile = dict[str, Any]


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


def capped(volumes: Array, outlier_limit: float) -> Array:
    """Equation 2, which prints max where it means min."""
    return np.minimum(volumes, outlier_limit + 0.1 * volumes)


def examples_by_site(history: History) -> dict[str, pl.DataFrame]:
    """The next-day examples of each site that has enough of them, oldest first."""
    examples = history.examples.filter(days_ahead=1).filter(pl.len().over("site") >= MIN_EXAMPLES)
    return by_site(examples.filter(pl.col("volume").max().over("site") > 0))


def profiles(history: History) -> dict[str, Profile]:
    """What is saved with each site's model, so that later inputs are capped and scaled as in training."""
    sites = history.sites.select("site", "mean_volume", "outlier_limit", "size_group")
    return sites.rows_by_key("site", named=True, unique=True)


def by_site(rows: pl.DataFrame) -> dict[str, pl.DataFrame]:
    return {str(site): own for (site,), own in rows.group_by("site", maintain_order=True)}


def zeroed(forecasts: Array, mean_volumes: Array) -> Array:
    return np.where(forecasts < ZERO_BELOW * mean_volumes, 0, forecasts)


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
