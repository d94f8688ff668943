"""Correct a model's output with what is already known: the days that a site is shut, and a peak's elapsed days."""

import polars as pl

from parcelcast.engine.fold import KEY, Fold
from parcelcast.forecasters.days.history import restate_history

# After this many elapsed days, half of the gap between actual and forecast (in logs) is expected to last.
HALF_WEIGHT_DAYS = 14
ACTUAL_TO_FORECAST_LIMITS = (0.25, 4)


def apply_closures_and_elapsed_days(days: pl.DataFrame, fold: Fold) -> pl.DataFrame:
    """Set shut days to 0, and scale a running peak by how far its elapsed days were above or below the forecast."""
    rows = fold.days.select(*KEY, "is_shut").join(days, on=KEY, maintain_order="left")
    rows = rows.select(*KEY, forecast=pl.when("is_shut").then(0.0).otherwise("forecast"))
    first_date = rows.select(pl.col("date").min()).item()
    if first_date is None or first_date > fold.cutoff_date:
        return rows

    elapsed = restate_history(fold, first_date, with_possible_steps=True)
    rows = rows.join(elapsed, on=KEY, how="left", maintain_order="left")
    rows = rows.join(fold.marts["calendar_days"].select("date", "peak"), on="date", maintain_order="left")
    elapsed_forecast = pl.col("forecast").filter(pl.col("volume").is_not_null()).sum()
    # The elapsed time is counted in average days, so that a quiet Sunday says little.
    elapsed_days = elapsed_forecast / pl.col("forecast").mean()
    actual_to_forecast = (pl.col("volume").sum() / elapsed_forecast).clip(*ACTUAL_TO_FORECAST_LIMITS)
    damped = actual_to_forecast ** (elapsed_days / (elapsed_days + HALF_WEIGHT_DAYS))
    factor = pl.when(elapsed_forecast > 0).then(damped).otherwise(1)
    return rows.select(*KEY, forecast=pl.col("forecast") * factor.over("site", "peak"))
