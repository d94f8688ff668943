"""Run monthly forecasters on every site, and shape what they return into the result tables."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import polars as pl

from parcelcast.config import Settings
from parcelcast.errors import ParcelcastError, listing
from parcelcast.evaluation import metrics
from parcelcast.monthly.series import Forecaster
from parcelcast.monthly.site import SiteTask
from parcelcast.parallel import as_they_finish, local_mode

logger = logging.getLogger(__name__)

TEST_SHARE, MAX_TEST_MONTHS = 0.25, 24  # the paper tests on 21 months of 84
MIN_TRAINING_MONTHS = 3

Tables = dict[str, pl.DataFrame]


@dataclass(frozen=True)
class MonthlyMarts:
    features: pl.DataFrame
    day_mix: pl.DataFrame
    calendar: pl.DataFrame

    def loaded_months(self) -> pl.DataFrame:
        """`date` and `end_date`, from the first month that is complete at some site to the last."""
        complete = self.features.drop_nulls("loaded_volume")["date"].sort()
        if complete.is_empty():
            raise ParcelcastError(
                "No month is complete: each has unreported days, or no volume. Load the missing days, with 0 where a "
                "site was shut, or load monthly totals into another workspace."
            )
        return self.months().filter(pl.col("date").is_between(complete[0], complete[-1]))

    def months(self) -> pl.DataFrame:
        return self.features.select("date", "end_date").unique().sort("date")


def forecast_tables(
    marts: MonthlyMarts, name: str, forecaster: Forecaster, months: int, as_of: date | None, settings: Settings
) -> Tables:
    ended = marts.loaded_months().filter(pl.col("end_date") <= (as_of or date.max))
    if ended.is_empty():
        raise ParcelcastError(f"No loaded month had ended by --as-of {as_of}. Choose a later date.")
    cutoff_date = ended["end_date"][-1]
    targets = marts.months().filter(pl.col("date") > cutoff_date).head(months)
    tables = _run(marts, targets.select("date", cutoff_date=cutoff_date), {name: forecaster}, settings)
    forecasts = tables.pop("forecasts")
    for (note,), rows in forecasts.drop_nulls("note").group_by("note", maintain_order=True):
        logger.warning("%s: %s Forecast by seasonal_naive instead.", listing(rows["site"].unique().sort()), note)
    return {"monthly_forecast": forecasts, **tables}


def backtest_tables(
    marts: MonthlyMarts, models: Mapping[str, Forecaster], test_months: int | None, one_step: bool, settings: Settings
) -> Tables:
    """Each model is fitted once, before the test. With `one_step` it then sees each new month, as an input only."""
    loaded = marts.loaded_months()
    test_months = test_months or min(max(round(TEST_SHARE * loaded.height), 1), MAX_TEST_MONTHS)
    if loaded.height < test_months + MIN_TRAINING_MONTHS:
        raise ParcelcastError(
            f"Testing on {test_months} of the months needs {MIN_TRAINING_MONTHS} more to learn from, and "
            f"{loaded.height} are complete. Lower --test-months, or load more history."
        )
    eves = pl.col("date").dt.offset_by("-1d")
    targets = loaded.tail(test_months).select("date", cutoff_date=eves if one_step else eves.first())
    tables = _run(marts, targets, models, settings)
    actuals = marts.features.select("site", "date", actual="loaded_volume")
    months = tables.pop("forecasts").join(actuals, on=["site", "date"], maintain_order="left")
    months = months.with_columns(is_one_step=one_step)
    return {"monthly_backtest": months, **_scores(months), **tables}


def _run(marts: MonthlyMarts, targets: pl.DataFrame, models: Mapping[str, Forecaster], settings: Settings) -> Tables:
    features = marts.features.filter(pl.col("date") <= targets["date"][-1])
    day_mixes = marts.day_mix.partition_by("site", as_dict=True)
    served = _served_sites(features, targets["cutoff_date"][0])
    common = (marts.calendar, targets, models, settings.seed, settings.monthly.elm_draws)
    tasks = [
        SiteTask(str(key[0]), months, day_mixes.get(key, marts.day_mix.clear()), *common)
        for key, months in features.join(served, on="site", maintain_order="left").group_by("site", maintain_order=True)
    ]
    logger.info("Fitting %s on the months to %s", ", ".join(models), targets["cutoff_date"][0])
    results = [
        result for _, result in sorted(as_they_finish(tasks, local_mode(len(tasks))), key=lambda finished: finished[0])
    ]
    names = dict.fromkeys(name for result in results for name in result)
    return {name: pl.concat([each[name] for each in results if name in each], how="vertical_relaxed") for name in names}


def _served_sites(features: pl.DataFrame, cutoff_date: date) -> pl.DataFrame:
    sites = features.filter(pl.col("end_date") <= cutoff_date).group_by("site", maintain_order=True)
    judged = sites.agg(pl.col("is_active").last(), has_history=(pl.col("volume") > 0).any())
    for is_left_out, reason in (
        (~pl.col("is_active"), "No volume for 3 months or more, so closed."),
        (pl.col("is_active") & ~pl.col("has_history"), "No complete month with volume yet."),
    ):
        if left_out := judged.filter(is_left_out)["site"].to_list():
            logger.warning("Not forecast: %s. %s", listing(left_out), reason)
    served = judged.filter("is_active", "has_history").select("site")
    if served.is_empty():
        raise ParcelcastError(f"No open site has a complete month with volume by {cutoff_date}. Load more history.")
    return served


def _scores(months: pl.DataFrame) -> Tables:
    """Logs and percentages leave out the months that were, or were forecast as, 0. WAPE counts every month."""
    has_volume = pl.col("actual") > 0
    actual, forecast = (
        pl.col(name).filter(has_volume, pl.col("forecast") > 0).log() for name in ("actual", "forecast")
    )
    squares = (forecast - actual) ** 2
    measures = {
        "log_rmse": squares.mean().sqrt(),
        "log_r2": pl.when(actual.var() > 0).then(1 - squares.mean() / actual.var(ddof=0)),
        "mape": metrics.mape(where=has_volume),
        "wape": pl.when(has_volume.any()).then(metrics.wape()),
        "coverage_80": metrics.coverage(80),
        "coverage_95": metrics.coverage(95),
    }
    sites, means = metrics.site_scores(months, measures, "months", "is_one_step")
    summary = sites.group_by("model", "is_one_step").agg(means)
    return {
        "monthly_backtest_scores": sites,
        "monthly_backtest_summary": summary.sort("log_rmse", "model", nulls_last=True),
    }
