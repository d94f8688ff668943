"""Run next-day forecasters, and shape what they return into the result tables."""

import logging
from collections.abc import Mapping
from datetime import date, timedelta

import polars as pl

from parcelcast.errors import ParcelcastError, listing
from parcelcast.evaluation import metrics
from parcelcast.next_day.persistence import PERSISTENCE
from parcelcast.next_day.saved import SavedModels
from parcelcast.next_day.task import HISTORY_DAYS, KEY, Forecaster, History, NextDayMarts, Task

logger = logging.getLogger(__name__)

TEST_SHARE = 0.2  # as in the paper
ESTIMATES = ("forecast", "order_probability", *metrics.BOUNDS)


def forecast_table(
    marts: NextDayMarts, name: str, forecaster: Forecaster, as_of: date | None, days: int, saved: SavedModels
) -> pl.DataFrame:
    first_date, last_date = _span(marts)
    cutoff_date = as_of or last_date
    if not first_date <= cutoff_date <= last_date:
        raise ParcelcastError(
            f"--as-of {as_of} is outside the loaded days, {first_date} to {last_date}. Choose one of them, and reach "
            "later days with --days."
        )
    rows = marts.rows(pl.col("days_ahead") <= days, cutoff_date=cutoff_date)
    if closed := rows.filter(~pl.col("is_active"))["site"].unique().sort().to_list():
        logger.warning("Not forecast: %s. No volume in the 28 days to the cutoff, so closed.", listing(closed))
    if not rows["is_active"].any():
        raise ParcelcastError(f"No site has volume in the 28 days to {cutoff_date}. Load recent volumes.")
    task = Task(History.to(cutoff_date, marts, saved.settings.seed), rows.filter("is_active"), saved)
    forecasts = forecast_rows(task, name, forecaster)
    if sites := forecasts.drop_nulls("fallback")["site"].unique().sort().to_list():
        logger.warning(
            "%s has not learnt from enough days of %s. Forecast by persistence instead.", name, listing(sites)
        )
    return forecasts


def backtest_tables(
    marts: NextDayMarts, forecasters: Mapping[str, Forecaster], test_days: int | None, seed: int
) -> dict[str, pl.DataFrame]:
    """Every model is fitted once, on the days before the test, and then sees each new day as an input only."""
    first_date, last_date = _span(marts)
    loaded_days = (last_date - first_date).days + 1
    test_days = test_days or max(round(TEST_SHARE * loaded_days), 1)
    if loaded_days < test_days + HISTORY_DAYS:
        raise ParcelcastError(
            f"Testing on {test_days:,} days needs {HISTORY_DAYS} more to learn from, and {loaded_days:,} are loaded. "
            "Lower --test-days, or load more history."
        )
    history = History.to(last_date - timedelta(test_days), marts, seed)
    actuals = marts.spine.select("site", "date", actual="loaded_volume")
    rows = marts.rows(pl.col("cutoff_date") >= history.cutoff_date, days_ahead=1)
    rows = rows.join(actuals, on=["site", "date"], maintain_order="left")
    # A closed site's unreported days are no test. If it reopens, its forecasts are scored like any other's.
    task = Task(history, rows.filter(pl.col("is_active") | pl.col("actual").is_not_null()).drop("actual"))
    task.fit_all(model for forecaster in forecasters.values() for model in forecaster.models)

    days = pl.concat(forecast_rows(task, *forecaster) for forecaster in forecasters.items())
    days = days.join(actuals, on=["site", "date"], maintain_order="left")
    seconds = {name: sum(task.seconds[model.name] for model in each.models) for name, each in forecasters.items()}
    return {"next_day_backtest": days, **_scores(days, seconds)}


def forecast_rows(task: Task, name: str, forecaster: Forecaster) -> pl.DataFrame:
    """One row for each of the task's. What the forecaster leaves out gets `persistence`, and closures are 0."""
    own = forecaster.forecast(task).with_columns(fallback=pl.lit(None, pl.String))
    stand_in = PERSISTENCE.forecast(task).join(own, on=KEY, how="anti").with_columns(fallback=pl.lit("persistence"))
    empty = pl.DataFrame(schema=dict.fromkeys(ESTIMATES, pl.Float64))
    forecasts = pl.concat([own, stand_in, empty], how="diagonal_relaxed")
    return (
        task.rows.select(*KEY, "is_declared_closed", pl.col("size_group").first().over("site"))
        .join(forecasts, on=KEY, maintain_order="left")
        .with_columns(pl.col(ESTIMATES) * ~pl.col("is_declared_closed"), model=pl.lit(name))
        .select("model", *KEY, "size_group", *ESTIMATES, "fallback")
    )


def _span(marts: NextDayMarts) -> tuple[date, date]:
    if marts.spine.is_empty():
        raise ParcelcastError("Every loaded volume is 0, so there is nothing to learn from. Check --volume.")
    dates = marts.spine["date"].sort()
    return dates[0], dates[-1]


def _scores(days: pl.DataFrame, seconds: Mapping[str, float]) -> dict[str, pl.DataFrame]:
    has_ordered = pl.col("actual") > 0
    measures = {
        "rmse": metrics.rmse(),
        "mae": metrics.mae(),
        "coverage_80": metrics.coverage(80, pl.col("upper_95") > 0),
        "coverage_95": metrics.coverage(95, pl.col("upper_95") > 0),
        "brier": ((pl.col("order_probability") - has_ordered) ** 2).mean(),
    }
    sites, means = metrics.site_scores(days, measures, "days", "size_group")
    training_seconds = pl.col("model").replace_strict(seconds, return_dtype=pl.Float64)
    summary = sites.group_by("model").agg(means).with_columns(training_seconds=training_seconds)
    return {
        "next_day_backtest_scores": sites,
        "next_day_backtest_groups": sites.group_by("model", "size_group").agg(means).sort("model", "size_group"),
        "next_day_backtest_summary": summary.sort("rmse", "model"),
    }
