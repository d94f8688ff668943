"""The next-day job: tomorrow's volume at each site, by models that are trained now and then, and fed every day."""

from collections.abc import Sequence

import polars as pl

from parcelcast import defaults
from parcelcast.engine import scores
from parcelcast.engine.backtest import concat_days, score_drivers
from parcelcast.engine.fold import Fold, Forecaster
from parcelcast.engine.issuing import Issued
from parcelcast.engine.marts import Tables
from parcelcast.engine.registry import ON_REQUEST, Registry
from parcelcast.engine.runner import seconds_to_fit
from parcelcast.forecasters.own.forecaster import OwnForecaster
from parcelcast.jobs import next_day_folds
from parcelcast.jobs.job import Inputs, Job
from parcelcast.jobs.pretrained import CHRONOS2, configure_forecaster

MODELS = Registry(
    {
        "auto": "forecasters.next_day.auto:AUTO",
        "persistence": "forecasters.next_day.persistence:PERSISTENCE",
        "xgboost": "papers.store_orders.trees:XGBOOST",
        "lightgbm": "papers.store_orders.trees:LIGHTGBM",
        "lstm": "papers.store_orders.networks:LSTM",
        "gru": "papers.store_orders.networks:GRU",
        "lstm_transfer": "papers.store_orders.networks:LSTM_TRANSFER",
        "gru_transfer": "papers.store_orders.networks:GRU_TRANSFER",
        "ensemble": "papers.store_orders.ensemble:ENSEMBLE",
        "chronos2": "forecasters.pretrained.chronos2:NEXT_DAY_CHRONOS2",
    },
    fallbacks=["persistence"],
    max_sites=dict.fromkeys(("lstm", "gru", "lstm_transfer", "gru_transfer", "ensemble"), ON_REQUEST),
    optional=[CHRONOS2],
)
# These marts describe the loaded orders, as the paper's figures do, and are published with a backtest.
DESCRIPTIONS = ("next_day_weekday_orders", "next_day_order_spread", "next_day_input_correlations")


class NextDayJob(Job):
    name = "next_day"
    models = MODELS
    folders = ("next_day",)
    own_marts = dict.fromkeys((*next_day_folds.MARTS, *DESCRIPTIONS))

    def get_forecaster(self, inputs: Inputs, name: str) -> Forecaster:
        return configure_forecaster(self.models, name, inputs.settings, next_day_folds.find_calibration_folds)

    def find_calibration_folds(self, inputs: Inputs, fold: Fold, forecaster: Forecaster) -> Sequence[Fold]:
        return next_day_folds.find_calibration_folds(fold)

    def make_forecast_tables(self, inputs: Inputs, issued: Issued) -> Tables:
        tables = {"next_day_forecast": _add_size_groups(issued.days, issued.fold)}
        if issued.model == defaults.MODEL:
            # An empty table clears the weights of a forecast that had Chronos-2 as a member.
            tables["auto_weights"] = issued.days.clear().select("model")
        return tables

    def make_backtest_tables(self, inputs: Inputs, results: Sequence[Issued]) -> Tables:
        fold = results[0].fold
        days = _add_size_groups(concat_days(results).drop("note"), fold)
        forecasters = {issued.model: self.get_forecaster(inputs, issued.model) for issued in results}
        # A user's function trains and forecasts in one call, so its training time is unknown.
        seconds = {
            name: None if isinstance(forecaster, OwnForecaster) else seconds_to_fit(forecaster.needs(fold))
            for name, forecaster in forecasters.items()
        }
        drivers = inputs.frames["next_day_drivers"].group_by("driver").agg(pl.col("is_always_known").any())
        return {
            "next_day_backtest": days,
            **_score(days, seconds),
            "driver_scores": score_drivers(results, drivers),
            **{name: inputs.frames[name] for name in DESCRIPTIONS},
        }


JOB = NextDayJob()


def _add_size_groups(days: pl.DataFrame, fold: Fold) -> pl.DataFrame:
    """Add each site's size group, and an empty `order_probability` for the models that give none."""
    days = days.join(fold.days.group_by("site").agg(pl.col("size_group").first()), on="site", maintain_order="left")
    return pl.concat([days, pl.DataFrame(schema={"order_probability": pl.Float64})], how="diagonal")


def _score(days: pl.DataFrame, seconds: dict[str, float | None]) -> Tables:
    """Score each site, and average the sites by size group and overall, as the paper does."""
    measures = {
        "days": pl.len(),
        "rmse": scores.rmse(),
        "mae": scores.mae(),
        "coverage_80": scores.coverage(80),
        "coverage_95": scores.coverage(95),
        "brier": ((pl.col("order_probability") - (pl.col("actual") > 0)) ** 2).mean(),
        "fallback_share": scores.fallback_share(),
    }
    sites = scores.score(days, ["site", "size_group"], measures)
    training_seconds = pl.col("model").replace_strict(seconds, return_dtype=pl.Float64)
    summary = scores.mean_over_sites(sites).with_columns(training_seconds=training_seconds)
    return {
        "next_day_backtest_scores": sites,
        "next_day_backtest_groups": scores.mean_over_sites(sites, ["size_group"]),
        "next_day_backtest_summary": summary.sort("rmse", "model"),
    }
