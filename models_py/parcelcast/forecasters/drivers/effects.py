"""Apply the drivers to a baseline, and report what each one did."""

import numpy as np
import polars as pl

from parcelcast.engine.fold import KEY
from parcelcast.forecasters.drivers.history import Estimates
from parcelcast.learners.base import Array

SCHEMA = pl.Schema(
    {
        "driver": pl.String(),
        "site": pl.String(),
        "date": pl.Date(),
        "has_value": pl.Boolean(),
        "change": pl.Float64(),
        "error_factor": pl.Float64(),
    }
)
_NO_VALUE = "The driver {} has no value on {} of the days from {}, so those are forecast without it."
_NO_PAST = (
    "The driver {} has too few past values that were known as far ahead, so {} of the days from {} are forecast "
    "without it."
)


def align_values(days: pl.DataFrame, rows: pl.DataFrame, names: list[str], column: str = "value") -> Array:
    """Look up a column of some drivers' `rows` for each of `days`. There is a column for each name."""
    values = np.full((days.height, len(names)), np.nan)
    for number, name in enumerate(names):
        own = rows.filter(driver=name).select(*KEY, column)
        values[:, number] = days.select(KEY).join(own, on=KEY, how="left", maintain_order="left")[column].to_numpy()
    return values


def list_estimates(days: pl.DataFrame, names: list[str], values: Array, estimates: Estimates) -> pl.DataFrame:
    """Turn estimates into rows of `SCHEMA`, in which a change that is unknown is null."""
    frames = [
        days.select(KEY).with_columns(
            driver=pl.lit(name),
            has_value=np.isfinite(values[:, number]),
            change=pl.Series(estimates.changes[:, number], nan_to_null=True),
            error_factor=estimates.error_factors[:, number],
        )
        for number, name in enumerate(names)
    ]
    return pl.concat([SCHEMA.to_frame(), *frames], how="diagonal")


def apply_lifts(days: pl.DataFrame, lifts: pl.DataFrame) -> pl.DataFrame:
    """Multiply each day's `forecast` by one plus the sum of its lifts."""
    sums = lifts.group_by(KEY).agg(pl.col("change").sum())
    factor = (1 + days.join(sums, on=KEY, how="left", maintain_order="left")["change"].fill_null(0)).clip(lower_bound=0)
    return days.with_columns(pl.col("forecast") * factor)


def apply_effects(days: pl.DataFrame, amounts: Estimates, lifts: pl.DataFrame) -> pl.DataFrame:
    """Add the amounts' effects to days that are already lifted, and give each day all its drivers' `error_factor`."""
    factors = lifts.group_by(KEY).agg(pl.col("error_factor").product())
    days = days.join(factors, on=KEY, how="left", maintain_order="left")
    return days.with_columns(
        forecast=(pl.col("forecast") + pl.Series(np.nansum(amounts.changes, axis=1))).clip(lower_bound=0),
        error_factor=pl.col("error_factor").fill_null(1) * pl.Series(amounts.error_factors.prod(axis=1)),
    )


def convert_lifts_to_volumes(lifts: pl.DataFrame, unlifted: pl.DataFrame, passed: Array) -> pl.DataFrame:
    """Express each lift in units of volume. Together they take away no more than was forecast.

    `passed` has the share of a change in each day of `unlifted` that the amounts let through.
    """
    rows = lifts.join(unlifted.select(*KEY, unit=pl.col("forecast") * pl.Series(passed)), on=KEY)
    overshoot = (-pl.col("change").sum().over(KEY)).clip(lower_bound=1)
    return rows.with_columns(pl.col("change") * pl.col("unit") / overshoot).drop("unit")


def list_driver_effects(changes: pl.DataFrame) -> pl.DataFrame:
    """Make rows of the table `driver_effects` from changes in units of volume."""
    return changes.drop_nulls("change").select("driver", *KEY, effect="change").sort("driver", *KEY)


def describe_unused_drivers(changes: pl.DataFrame) -> dict[str, str]:
    """Return a note for each site with days that are forecast without one of its drivers."""
    unused = changes.filter(pl.col("change").is_null()).group_by("site", "driver", "has_value")
    gaps = unused.agg(days=pl.len(), first_date=pl.col("date").min()).sort("driver", "has_value")
    no_past, no_value = (pl.format(note, "driver", "days", "first_date") for note in (_NO_PAST, _NO_VALUE))
    return dict(gaps.group_by("site").agg(pl.when("has_value").then(no_past).otherwise(no_value).str.join(" ")).rows())
