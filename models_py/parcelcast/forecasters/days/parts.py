"""Explain each site's total as parts that add up to it.

`seasonal_poisson` says what the window would bring with no holiday in it. The parts step from the recent level to
that, then take out the days that are not worked. What remains of the forecast, whichever model made it, is the lift.
"""

import polars as pl

from parcelcast.engine.fold import Fold
from parcelcast.engine.runner import get_fit
from parcelcast.forecasters.days.seasonal_poisson import SEASONAL_POISSON


def decompose_totals(fold: Fold, totals: pl.DataFrame) -> pl.DataFrame:
    """Split each site's `forecast` into its normal level, season and trend, working days and holiday lift."""
    is_closed = (pl.col("date") > fold.cutoff_date) & pl.col("known_volume").is_not_null()
    days = (
        fold.days.filter(pl.col("date") >= fold.start_date)
        .select("site", "date", is_closed=is_closed)
        .join(fold.marts["calendar_days"].select("date", "weekday", "is_holiday"), on="date")
        .join(
            get_fit(fold, SEASONAL_POISSON)["days"].select("site", "date", "without_holidays"),
            on=["site", "date"],
            how="left",
        )
        .with_columns(weight=1 / pl.len().over("site", "weekday"))  # A window need not be whole weeks.
    )
    ordinary = pl.col("without_holidays").fill_null(0)
    sites = days.group_by("site").agg(
        days=pl.len(),
        seasonal=pl.len() * ordinary.dot("weight") / pl.col("weight").sum(),
        worked=ordinary.filter(~pl.col("is_holiday") & ~pl.col("is_closed")).sum(),
    )
    levels = fold.days.group_by("site").agg(pl.col("level").first())
    normal = pl.coalesce(pl.col("level") * pl.col("days"), "seasonal")
    return (
        totals.join(sites, on="site", maintain_order="left")
        .join(levels, on="site", how="left", maintain_order="left")
        .select(
            *("model", "peak", "cutoff_date", "site", "forecast"),
            normal_level=normal,
            season_and_trend=pl.col("seasonal") - normal,
            working_days=pl.col("worked") - pl.col("seasonal"),
            holiday_lift=pl.col("forecast") - pl.col("worked"),
        )
    )
