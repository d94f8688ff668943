"""The next-day job: tomorrow's volume at each site, by models that are trained now and then, and fed every day."""

import logging
from collections.abc import Sequence
from datetime import date, timedelta

import polars as pl

from parcelcast.engine import scores
from parcelcast.engine.backtest import all_days, driver_scores
from parcelcast.engine.backtest import backtest as backtest_folds
from parcelcast.engine.fold import KEY, Fold
from parcelcast.engine.marts import Marts, Tables
from parcelcast.engine.registry import ON_REQUEST, Registry
from parcelcast.engine.reuse import reusable_fold
from parcelcast.engine.runner import seconds_to_fit
from parcelcast.errors import ParcelcastError, listing
from parcelcast.forecasters.next_day.recursion import HISTORY_DAYS
from parcelcast.jobs.job import Inputs, Job, Results

logger = logging.getLogger(__name__)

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
    },
    fallbacks=["persistence"],
    most_sites=dict.fromkeys(("lstm", "gru", "lstm_transfer", "gru_transfer", "ensemble"), ON_REQUEST),
)
DESCRIPTIONS = ("next_day_weekday_orders", "next_day_order_spread", "next_day_input_correlations")
JOB = Job(
    "next_day",
    MODELS,
    folders=("next_day",),
    own_marts=dict.fromkeys(("next_day_features", "next_day_inputs", "next_day_drivers", "site_days", *DESCRIPTIONS)),
)
TEST_SHARE = 0.2  # as in the paper
STALE_SHARE = 0.25  # of the days that a model learnt from; a young network soon outgrows its model


def forecast(inputs: Inputs, model: str, cutoff_date: date, days: int, retrain: bool) -> Results:
    rows = feature_rows(inputs, pl.col("days_ahead") <= days, cutoff_date=cutoff_date)
    if not rows["is_active"].any():
        raise ParcelcastError(f"No site has volume in the 28 days to {cutoff_date}. Load recent volumes.")
    if closed := rows.filter(~pl.col("is_active"))["site"].unique().sort().to_list():
        logger.warning("Not forecast: %s. A site with no volume in the last 28 days counts as closed.", listing(closed))
    fold = next_day_fold(inputs, f"next_{days}_days", cutoff_date, rows.filter("is_active"))
    learnt_days = fold.marts["examples"]["date"].n_unique()
    max_age = min(inputs.settings.next_day.stale_after_days - 1, int(learnt_days * STALE_SHARE / (1 + STALE_SHARE)))
    fold = reusable_fold(fold, model, MODELS.get(model), max_age, retrain, sites_in="next_day_inputs")
    issued = JOB.forecast(inputs, fold, model)
    rows = _with_size_groups(issued.days, fold)
    return Results(rows, {"next_day_forecast": rows, **issued.tables})


def backtest(inputs: Inputs, models: Sequence[str], test_days: int | None) -> Results:
    """Every model is fitted once, on the days before the test, and then sees each new day as an input only."""
    dates = inputs.frames["site_days"]["date"].unique().sort()
    test_days = test_days or max(round(TEST_SHARE * len(dates)), 1)
    if len(dates) < test_days + HISTORY_DAYS:
        raise ParcelcastError(
            f"Testing on {test_days:,} days needs {HISTORY_DAYS} more to learn from, and {len(dates):,} are loaded. "
            "Lower --test-days, or load more history."
        )
    cutoff_date = dates[-1] - timedelta(test_days)
    actuals = inputs.frames["site_days"].select(*KEY, actual="loaded_volume")
    rows = feature_rows(inputs, pl.col("cutoff_date") >= cutoff_date, days_ahead=1).join(
        actuals, on=KEY, maintain_order="left"
    )
    # A closed site's unreported days are no test. If it reopens, its forecasts are scored like any other's.
    rows = rows.filter(pl.col("is_active") | pl.col("actual").is_not_null()).drop("actual")
    fold, named = next_day_fold(inputs, f"last_{test_days}_days", cutoff_date, rows), MODELS.get_all(models)
    results = backtest_folds([fold], named, JOB.fallbacks, actuals)
    days = _with_size_groups(all_days(results), fold)
    always_known = inputs.frames["next_day_drivers"].group_by("driver").agg(pl.col("is_always_known").any())
    seconds = {name: seconds_to_fit(model.needs(fold)) for name, model in named.items()}
    return Results(
        days,
        {"next_day_backtest": days, **_scores(days, seconds), "driver_scores": driver_scores(results, always_known)}
        | {name: inputs.frames[name] for name in DESCRIPTIONS},
    )


def next_day_fold(inputs: Inputs, name: str, cutoff_date: date, days: pl.DataFrame) -> Fold:
    """The mart `examples` has features and inputs, with the `volume` that followed."""
    sites = inputs.frames["next_day_inputs"]
    volumes = sites.select("site", "volume", date="cutoff_date").drop_nulls()
    frames = {"examples": feature_rows(inputs, is_example=True).join(volumes, on=KEY), "next_day_inputs": sites}
    marts = Marts.of(frames, {"examples": "date", "next_day_inputs": "cutoff_date"})
    dates = days["date"].sort()
    return Fold(name, cutoff_date, dates[0], dates[-1], days.sort(KEY), marts, inputs.settings.seed, inputs.fits)


def feature_rows(inputs: Inputs, *conditions: pl.Expr, **equal: object) -> pl.DataFrame:
    """Some of the features, beside the inputs and the drivers as they stood at their cutoffs."""
    sites = inputs.frames["next_day_inputs"].drop("volume")
    sites = sites.with_columns(pl.selectors.list().cast(pl.Array(pl.Float64, HISTORY_DAYS)))
    row = ["site", "cutoff_date", "date"]
    drivers = inputs.frames["next_day_drivers"].sort("driver").group_by(row).agg(drivers=pl.struct(pl.exclude(row)))
    features = inputs.frames["next_day_features"].filter(*conditions, **equal)
    return features.join(sites, on=["site", "cutoff_date"]).join(drivers, on=row, how="left")


def _with_size_groups(days: pl.DataFrame, fold: Fold) -> pl.DataFrame:
    days = days.join(fold.days.group_by("site").agg(pl.col("size_group").first()), on="site", maintain_order="left")
    return pl.concat([days, pl.DataFrame(schema={"order_probability": pl.Float64})], how="diagonal")


def _scores(days: pl.DataFrame, seconds: dict[str, float]) -> Tables:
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
