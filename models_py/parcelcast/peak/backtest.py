"""Forecast past peaks, each from its own cutoff, and put the forecasts beside what happened."""

import logging
from collections.abc import Mapping, Sequence

import polars as pl

from parcelcast.evaluation.metrics import BOUNDS
from parcelcast.peak.fitting import prefit
from parcelcast.peak.fold import Fold, Forecaster
from parcelcast.peak.job import LEVELS, Tables, forecast_tables
from parcelcast.peak.scores import scores

logger = logging.getLogger(__name__)

FOLD_KEY = ("model", "peak", "cutoff_date")


def backtest_tables(folds: Sequence[Fold], site_days: pl.DataFrame, models: Mapping[str, Forecaster]) -> Tables:
    logger.info("Backtesting the last %d of the complete peaks", len(folds))
    prefit(folds, models.values())
    results = []
    for number, fold in enumerate(folds, 1):
        logger.info("Scoring %s, forecast from %s (%d of %d)", fold.peak, fold.cutoff_date, number, len(folds))
        actuals = site_days.filter(pl.col("date").is_between(fold.start_date, fold.end_date))
        actuals = actuals.select("site", "date", actual="loaded_volume")
        results += [_beside_actuals(forecast_tables(fold, *model), fold, actuals) for model in models.items()]

    tables = {level: pl.concat(result[level] for result in results) for level in LEVELS}
    tables["scores"] = scores(tables["daily"], tables["totals"], by=["model", "site"])
    tables["summary"] = scores(tables["daily"], tables["totals"], by=["model"]).sort("mape", "model")
    return {f"peak_backtest_{name}": table for name, table in tables.items()}


def _beside_actuals(forecasts: Tables, fold: Fold, actuals: pl.DataFrame) -> Tables:
    """Sums cover only the reported days, and their bounds shrink in proportion."""
    daily = _with_reopened_sites(forecasts["peak_forecast_daily"], fold, actuals)
    daily = daily.join(actuals, on=["site", "date"], how="left", maintain_order="left")
    tables = {"daily": daily}
    for level, keys in list(LEVELS.items())[1:]:
        key = [*FOLD_KEY, *keys]
        reported = daily.drop_nulls("actual").group_by(key, maintain_order=True).agg(pl.col("forecast", "actual").sum())
        whole = forecasts[f"peak_forecast_{level}"].rename({"forecast": "whole"})
        share = (pl.col("forecast") / pl.col("whole")).fill_nan(1)
        rows = reported.join(whole, on=key, how="left", maintain_order="left")
        tables[level] = rows.with_columns(pl.col(list(BOUNDS)) * share).drop("whole")
    gaps = daily.group_by("site").agg(unreported_days=pl.col("actual").null_count())
    tables["totals"] = tables["totals"].join(gaps, on="site", maintain_order="left")
    is_reopened = pl.col("earlier_peaks").is_null()
    tables["totals"] = tables["totals"].with_columns(
        fallback=pl.when(is_reopened).then(pl.lit("closed")).otherwise("fallback")
    )
    return tables


def _with_reopened_sites(daily: pl.DataFrame, fold: Fold, actuals: pl.DataFrame) -> pl.DataFrame:
    """A site that was taken for closed and then had volume was forecast 0 in effect, and is scored so."""
    window = daily.select(*FOLD_KEY, "date").unique(maintain_order=True)
    active_in_window = actuals.filter(pl.col("actual") > 0).join(window, on="date", how="semi")
    reopened = fold.sites.filter(~pl.col("is_active")).select("site").join(active_in_window, on="site", how="semi")
    zeros = reopened.join(window, how="cross").with_columns(forecast=0.0, fallback=pl.lit("closed"))
    return pl.concat([daily, zeros], how="diagonal")
