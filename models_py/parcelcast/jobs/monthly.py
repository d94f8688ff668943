"""The monthly job: each site's totals for the months after the last complete one."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import polars as pl

from parcelcast.engine import scores
from parcelcast.engine.backtest import all_days
from parcelcast.engine.backtest import backtest as backtest_folds
from parcelcast.engine.fold import KEY, Fold, Forecaster
from parcelcast.engine.issuing import STEP_CHANCE
from parcelcast.engine.marts import Marts, Tables
from parcelcast.engine.registry import ON_REQUEST, Registry
from parcelcast.engine.runner import concat_tables
from parcelcast.errors import ParcelcastError, listing
from parcelcast.jobs.job import Inputs, Job, Results

logger = logging.getLogger(__name__)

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
    most_sites=dict.fromkeys(("lstm", "elm", "sarima_elm", "lstm_elm"), ON_REQUEST),
)
MARTS: dict[str, str | None] = {"monthly_day_mix": "date", "monthly_calendar": None}
JOB = Job("monthly", MODELS, folders=("monthly",), own_marts=MARTS | {"monthly_features": None}, is_daily=False)
TEST_SHARE, MAX_TEST_MONTHS = 0.25, 24  # the paper tests on 21 months of 84
MIN_TRAINING_MONTHS = 3
LEAST_SHARE = 0.01  # of the actual, at which a lower forecast is scored in logs
DROP_CHANCE = 0.1  # that a month which looks only part over is the first of a lasting drop


def forecast(inputs: Inputs, model: str, months: int, as_of: date | None) -> Results:
    ended = _loaded_months(inputs).filter(pl.col("end_date") <= (as_of or date.max))
    if ended.is_empty():
        raise ParcelcastError(f"No loaded month had ended by --as-of {as_of}. Choose a later date.")
    cutoff_date = ended["end_date"][-1]
    targets = _months(inputs).filter(pl.col("date") > cutoff_date).head(months).select("date", cutoff_date=cutoff_date)
    inputs = replace(inputs, frames={**inputs.frames, "notices": _notices(inputs)})
    issued = JOB.forecast(inputs, monthly_fold(inputs, targets), model, _configured(model, inputs))
    return Results(issued.days, {"monthly_forecast": issued.days, **issued.tables})


def backtest(inputs: Inputs, models: Sequence[str], test_months: int | None, one_step: bool) -> Results:
    """Each model is fitted once, before the test. With `one_step` it then sees each new month, as an input only."""
    loaded = _loaded_months(inputs)
    test_months = test_months or min(max(round(TEST_SHARE * loaded.height), 1), MAX_TEST_MONTHS)
    if loaded.height < test_months + MIN_TRAINING_MONTHS:
        raise ParcelcastError(
            f"Testing on {test_months} of the months needs {MIN_TRAINING_MONTHS} more to learn from, and "
            f"{loaded.height} are complete. Lower --test-months, or load more history."
        )
    eves = pl.col("date").dt.offset_by("-1d")
    fold = monthly_fold(inputs, loaded.tail(test_months).select("date", cutoff_date=eves if one_step else eves.first()))
    actuals = inputs.frames["monthly_features"].select(*KEY, actual="loaded_volume")
    results = backtest_folds([fold], {name: _configured(name, inputs) for name in models}, JOB.fallbacks, actuals)
    months = all_days(results).with_columns(is_one_step=one_step)
    explanations = concat_tables(issued.tables for issued in results)
    return Results(months, {"monthly_backtest": months, **_scores(months), **explanations})


def monthly_fold(inputs: Inputs, targets: pl.DataFrame) -> Fold:
    """`targets` has each month's `date` and `cutoff_date`. A row's `volumes` are the site's months to its cutoff."""
    features, cutoff_date = inputs.frames["monthly_features"].sort(KEY), targets["cutoff_date"][0]
    served = features.join(_served_sites(features, cutoff_date), on="site", maintain_order="left")
    histories = pl.concat(_history(served, cutoff) for cutoff in targets["cutoff_date"].unique())
    months = served.select(*KEY, "first_month", "month_number", "known_volume").join(targets, on="date")
    days = months.join(histories, on=["site", "cutoff_date"]).sort(KEY)
    span, marts = (targets["date"][0], targets["date"][-1]), Marts.of(inputs.frames, MARTS)
    return Fold(f"{targets.height}_months", cutoff_date, *span, days, marts, inputs.settings.seed, inputs.fits)


def _history(features: pl.DataFrame, cutoff_date: date) -> pl.DataFrame:
    """Each site's months to a cutoff, at its present level, and without a last one that looks only part over."""
    months = features.filter(pl.col("end_date") <= cutoff_date)
    is_partial = pl.col("suspicion").eq_missing("partial_month") & (pl.col("end_date") == cutoff_date)
    step, step_date = pl.col("step_factor").last().fill_null(1), pl.col("step_date").last()
    days_since_step = (pl.col("end_date") - step_date).dt.total_days() + 1
    share_at_new_level = (days_since_step / pl.col("end_date").dt.day()).clip(0, 1).fill_null(0)
    restated = pl.col("volume") * step / (1 + (step - 1) * share_at_new_level)
    return months.group_by("site").agg(
        volumes=pl.when(~is_partial).then(restated),
        cutoff_date=cutoff_date,
        alternative_factor=pl.when(is_partial).then("suspect_factor").otherwise("alternative_factor").last(),
        alternative_chance=pl.when(is_partial).then(DROP_CHANCE).otherwise(STEP_CHANCE).last(),
    )


def _notices(inputs: Inputs) -> pl.DataFrame:
    """Of the days' notices, those that change a month; and the months' own."""
    of_days = inputs.frames["notices"].filter(pl.col("kind").is_in(["spike", "step", "possible_step", "silence"]))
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


def _configured(name: str, inputs: Inputs) -> Forecaster:
    model: Any = MODELS.get(name)
    configured: Forecaster = (
        replace(model, draws=inputs.settings.monthly.elm_draws) if hasattr(model, "draws") else model
    )
    return configured


def _months(inputs: Inputs) -> pl.DataFrame:
    return inputs.frames["monthly_features"].select("date", "end_date").unique().sort("date")


def _loaded_months(inputs: Inputs) -> pl.DataFrame:
    """From the first month that is complete at some site to the last."""
    complete = inputs.frames["monthly_features"].drop_nulls("loaded_volume")["date"].sort()
    if complete.is_empty():
        raise ParcelcastError(
            "No month is complete: each has unreported days, or no volume. Load the missing days, with 0 where a "
            "site was shut, or load monthly totals into another workspace."
        )
    return _months(inputs).filter(pl.col("date").is_between(complete[0], complete[-1]))


def _served_sites(features: pl.DataFrame, cutoff_date: date) -> pl.DataFrame:
    sites = features.filter(pl.col("end_date") <= cutoff_date).group_by("site", maintain_order=True)
    judged = sites.agg(pl.col("is_active").last(), has_history=(pl.col("volume") > 0).any())
    for is_left_out, reason in (
        (~pl.col("is_active"), "A site with no volume for 3 months counts as closed."),
        (pl.col("is_active") & ~pl.col("has_history"), "A site needs a complete month with volume."),
    ):
        if left_out := judged.filter(is_left_out)["site"].to_list():
            logger.warning("Not forecast: %s. %s", listing(left_out), reason)
    served = judged.filter("is_active", "has_history").select("site")
    if served.is_empty():
        raise ParcelcastError(f"No open site has a complete month with volume by {cutoff_date}. Load more history.")
    return served


def _scores(months: pl.DataFrame) -> Tables:
    """Logs and percentages leave out the months that were 0. One wrongly forecast as 0 counts, as a large miss."""
    has_volume = pl.col("actual") > 0
    actual = pl.col("actual").filter(has_volume).log()
    forecast = pl.max_horizontal("forecast", LEAST_SHARE * pl.col("actual")).filter(has_volume).log()
    squares = (forecast - actual) ** 2
    measures = {
        "log_rmse": squares.mean().sqrt(),
        "log_r2": pl.when(actual.var() > 0).then(1 - squares.mean() / actual.var(ddof=0)),
        "mape": scores.mape(where=has_volume),
        "wape": pl.when(has_volume.any()).then(scores.wape()),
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
