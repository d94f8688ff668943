"""Run forecasters on folds, and shape what they return into the result tables."""

import logging
from collections.abc import Sequence

import polars as pl

from parcelcast.errors import listing
from parcelcast.peak import registry
from parcelcast.peak.fallback import with_fallback
from parcelcast.peak.fold import Fold, PeakMarts
from parcelcast.peak.scores import scores

logger = logging.getLogger(__name__)

BOUNDS = ("lower_80", "upper_80", "lower_95", "upper_95")
FOLD_KEY = ("model", "peak", "cutoff_date")
CLOSED_NOTE = "No volume in the 28 days to the cutoff, so counted as closed."

Tables = dict[str, pl.DataFrame]


def forecast_tables(fold: Fold, model: str) -> Tables:
    """Forecast one fold for each site and day, each site, each day, and the whole network."""
    result = registry.forecaster(model).forecast(fold)
    no_bounds = {bound: pl.lit(None, pl.Float64) for bound in BOUNDS}
    daily = (
        with_fallback(result.daily, fold)
        .join(fold.history.select("site", "date", elapsed="volume"), on=["site", "date"], how="left")
        .with_columns(forecast=pl.coalesce("elapsed", "forecast"))
        .drop("elapsed")
        .sort("site", "date")
    )
    totals = daily.group_by("site", maintain_order=True).agg(pl.col("forecast").sum(), pl.col("fallback").first())
    totals = totals.with_columns(
        alpha=pl.Series([result.alphas.get(site) for site in totals["site"]], dtype=pl.Float64),
        note=pl.Series([result.notes.get(site) for site in totals["site"]], dtype=pl.String),
    )
    tables = {
        "daily": daily,
        "totals": totals,
        "network_daily": daily.group_by("date").agg(pl.col("forecast").sum()).sort("date"),
        "network_total": daily.select(pl.col("forecast").sum()),
    }
    labels = {"model": pl.lit(model), "peak": pl.lit(fold.peak), "cutoff_date": pl.lit(fold.cutoff_date)}
    return {f"peak_forecast_{name}": table.with_columns(**labels, **no_bounds) for name, table in tables.items()}


def report_exceptions(fold: Fold, totals: pl.DataFrame) -> None:
    """Warn of the sites that got no forecast, a fallback, or a note."""
    if closed := fold.sites.filter(~pl.col("is_active"))["site"].to_list():
        logger.warning("Not forecast: %s. %s", listing(closed), CLOSED_NOTE)
    for (note, fallback), sites in totals.drop_nulls("note").group_by("note", "fallback", maintain_order=True):
        who = "All sites" if sites.height == totals.height else listing(sites["site"])
        logger.warning("%s: %s%s", who, note, f" Forecast by {fallback} instead." if fallback else "")


def backtest_tables(marts: PeakMarts, peaks: Sequence[str], models: Sequence[str], seed: int) -> Tables:
    """Forecast each peak from its own cutoff, having learnt from the peaks before it, and score the result."""
    actuals = marts.site_days.select("site", "date", actual="volume")
    days, sites = [], []
    for number, peak in enumerate(peaks, 1):
        fold = marts.fold(peak, seed)
        logger.info("Backtesting %s from %s (%d of %d)", peak, fold.cutoff_date, number, len(peaks))
        for model in models:
            tables = forecast_tables(fold, model)
            days.append(_with_reopened_sites(tables["peak_forecast_daily"], fold, actuals))
            sites.append(tables["peak_forecast_totals"])

    daily = pl.concat(days).join(actuals, on=["site", "date"], how="left", maintain_order="left")
    totals = (
        daily.drop_nulls("actual")
        .group_by(*FOLD_KEY, "site", maintain_order=True)
        .agg(pl.col("forecast", "actual").sum(), pl.col("fallback").first())
        .join(pl.concat(sites).drop("forecast", "fallback"), on=[*FOLD_KEY, "site"], how="left", maintain_order="left")
    )
    return {
        "peak_backtest_daily": daily,
        "peak_backtest_totals": totals,
        "peak_backtest_scores": scores(daily, totals, by=["model", "site"]),
        "peak_backtest_summary": scores(daily, totals, by=["model"]).sort("mape", "model"),
    }


def with_ratio_to_maximum(daily: pl.DataFrame, site_days: pl.DataFrame) -> pl.DataFrame:
    """Add the column by which expectations/forecasts.json judges a forecast's size."""
    maxima = site_days.group_by("site").agg(maximum=pl.col("volume").max())
    return daily.join(maxima, on="site").with_columns(ratio_to_maximum=pl.col("forecast") / pl.col("maximum"))


def _with_reopened_sites(daily: pl.DataFrame, fold: Fold, actuals: pl.DataFrame) -> pl.DataFrame:
    """A site that was taken for closed and then had volume was forecast 0 in effect, and is scored so."""
    window = daily.select(*FOLD_KEY, "date").unique(maintain_order=True)
    active_in_window = actuals.filter(pl.col("actual") > 0).join(window, on="date", how="semi")
    reopened = fold.sites.filter(~pl.col("is_active")).select("site").join(active_in_window, on="site", how="semi")
    zeros = reopened.join(window, how="cross").with_columns(forecast=0.0, fallback=pl.lit("closed"))
    return pl.concat([daily, zeros], how="diagonal")
