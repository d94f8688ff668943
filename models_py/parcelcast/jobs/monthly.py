"""The monthly job: each site's totals for the months after the last complete one."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import polars as pl

from parcelcast.engine import scores
from parcelcast.engine.backtest import concat_days
from parcelcast.engine.fold import KEY, Fold, Forecaster
from parcelcast.engine.issuing import Issued
from parcelcast.engine.marts import Tables
from parcelcast.engine.registry import ON_REQUEST, Registry
from parcelcast.engine.runner import concat_tables
from parcelcast.jobs import monthly_folds
from parcelcast.jobs.job import Inputs, Job

MODELS = Registry(
    {
        "auto": "forecasters.monthly.auto:AUTO",
        "seasonal_naive": "forecasters.monthly.naive:SEASONAL_NAIVE",
        "sarima": "papers.monthly_volume.sarima:SARIMA",
        "lstm": "papers.monthly_volume.lstm:LSTM",
        "elm": "papers.monthly_volume.elm:ELM",
        "sarima_elm": "papers.monthly_volume.sarima:SARIMA_ELM",
        "lstm_elm": "papers.monthly_volume.lstm:LSTM_ELM",
    },
    fallbacks=["seasonal_naive"],
    max_sites=dict.fromkeys(("lstm", "elm", "sarima_elm", "lstm_elm"), ON_REQUEST),
)
# Scores in logs count a forecast as at least this share of the actual.
MIN_FORECAST_SHARE = 0.01
# These notices of days can change a month.
DAY_NOTICES = ("spike", "partial_day", "step", "possible_step", "silence")


class MonthlyJob(Job):
    name = "monthly"
    models = MODELS
    folders = ("monthly",)
    own_marts = monthly_folds.MARTS | {"monthly_features": None}
    is_daily = False

    def get_forecaster(self, inputs: Inputs, name: str) -> Forecaster:
        """Give the models that include an ELM the number of random draws that the settings ask for."""
        model: Any = MODELS.get(name)
        draws = inputs.settings.monthly.elm_draws
        configured: Forecaster = replace(model, draws=draws) if hasattr(model, "draws") else model
        return configured

    def select_actuals(self, inputs: Inputs) -> pl.DataFrame:
        return inputs.frames["monthly_features"].select(*KEY, actual="loaded_volume")

    def select_notices(self, inputs: Inputs) -> pl.DataFrame:
        """Return the notices of days that change a month, and those of the months themselves."""
        of_days = inputs.frames["notices"].filter(pl.col("kind").is_in(DAY_NOTICES))
        kind = pl.coalesce("suspicion", pl.when(pl.col("filled_days") > 0).then(pl.lit("small_gap")))
        of_months = inputs.frames["monthly_features"].select(
            "site",
            "end_date",
            kind=kind,
            start_date="date",
            factor="suspect_factor",
            first_cutoff_date="end_date",
            last_cutoff_date=pl.when(kind == "partial_month").then("end_date").otherwise(date.max),
        )
        return pl.concat([of_days, of_months.drop_nulls("kind")], how="diagonal_relaxed")

    def find_calibration_folds(self, inputs: Inputs, fold: Fold, forecaster: Forecaster) -> Sequence[Fold]:
        return monthly_folds.find_calibration_folds(inputs, fold)

    def make_forecast_tables(self, inputs: Inputs, issued: Issued) -> Tables:
        return {"monthly_forecast": issued.days.drop("model_forecast", "adjustment_reason")}

    def make_backtest_tables(self, inputs: Inputs, results: Sequence[Issued]) -> Tables:
        is_one_step = results[0].fold.name == monthly_folds.ONE_STEP
        months = concat_days(results).drop("note").with_columns(is_one_step=is_one_step)
        return {"monthly_backtest": months, **_score(months), **concat_tables(issued.tables for issued in results)}


JOB = MonthlyJob()


def _score(months: pl.DataFrame) -> Tables:
    """Score each site, and average the sites.

    Logs and MAPE leave out the months that were 0. A month that was wrongly forecast as 0 counts, as a large miss.
    """
    has_volume = pl.col("actual") > 0
    actual = pl.col("actual").filter(has_volume).log()
    forecast = pl.max_horizontal("forecast", MIN_FORECAST_SHARE * pl.col("actual")).filter(has_volume).log()
    squares = (forecast - actual) ** 2
    measures = {
        "log_rmse": squares.mean().sqrt(),
        "log_r2": pl.when(actual.var() > 0).then(1 - squares.mean() / actual.var(ddof=0)),
        "mape": scores.mape(),
        "wape": scores.wape(),
        "coverage_80": scores.coverage(80),
        "coverage_95": scores.coverage(95),
    }
    counts = {"months": pl.len(), "fallback_share": scores.fallback_share()}
    sites = scores.score(months, ["site", "is_one_step"], measures | counts)
    summary = scores.mean_over_sites(sites, ["is_one_step"])
    return {
        "monthly_backtest_scores": sites,
        "monthly_backtest_summary": summary.sort("log_rmse", "model", nulls_last=True),
    }
