"""Run a forecaster on a fold, and shape what it returns into the result tables."""

import logging

import polars as pl

from parcelcast.errors import listing
from parcelcast.evaluation.metrics import BOUNDS
from parcelcast.peak.fallback import with_fallback
from parcelcast.peak.fold import Fold, Forecaster
from parcelcast.peak.ranges import with_bounds
from parcelcast.peak.registry import FORECASTERS

logger = logging.getLogger(__name__)

# Each level's table is named `peak_forecast_<level>` or `peak_backtest_<level>`.
LEVELS = {"daily": ["site", "date"], "totals": ["site"], "network_daily": ["date"], "network_total": []}

Tables = dict[str, pl.DataFrame]


def forecast_tables(fold: Fold, model: str, forecaster: Forecaster | None = None) -> Tables:
    """Forecast one fold at every level. Elapsed days keep their actuals, and declared closures are 0.

    `model` is a name in the registry, or the label for a `forecaster` that is not there.
    """
    result = (forecaster or FORECASTERS.get(model)).forecast(fold)
    daily = (
        with_fallback(result.daily, fold)
        .join(fold.days.select("site", "date", "known_volume"), on=["site", "date"])
        .with_columns(forecast=pl.coalesce("known_volume", "forecast"), certain=pl.col("known_volume").fill_null(0))
        .sort("site", "date")
        .with_columns(model=pl.lit(model), peak=pl.lit(fold.peak), cutoff_date=pl.lit(fold.cutoff_date))
    )
    # Summing would turn a forecaster's null into 0 and hide it from the checks.
    summed = pl.col("forecast").fill_null(float("nan")).sum(), pl.col("certain").sum()
    tables = {}
    for level, keys in LEVELS.items():
        rows = daily.group_by("model", "peak", "cutoff_date", *keys, maintain_order=True).agg(summed)
        if result.past_errors is None:
            rows = rows.with_columns(pl.lit(None, pl.Float64).alias(bound) for bound in BOUNDS)
        else:
            rows = with_bounds(rows, keys, result.past_errors, fold)
        tables[level] = rows.drop("certain").sort("model", *keys)

    sites = daily.select("site", "fallback").unique("site").join(fold.sites.select("site", "earlier_peaks"), on="site")
    sites = sites.with_columns(
        alpha=pl.Series([result.alphas.get(site) for site in sites["site"]], dtype=pl.Float64),
        note=pl.Series([result.notes.get(site) for site in sites["site"]], dtype=pl.String),
    )
    tables["daily"] = tables["daily"].join(sites.select("site", "fallback"), on="site", maintain_order="left")
    tables["totals"] = tables["totals"].join(sites, on="site", maintain_order="left")
    return {f"peak_forecast_{level}": table for level, table in tables.items()}


def report_exceptions(fold: Fold, totals: pl.DataFrame) -> None:
    """Warn of the sites that got no forecast, a fallback, or a note."""
    if closed := fold.sites.filter(~pl.col("is_active"))["site"].to_list():
        logger.warning("Not forecast: %s. No volume in the 28 days to the cutoff, so closed.", listing(closed))
    for (note, fallback), sites in totals.drop_nulls("note").group_by("note", "fallback", maintain_order=True):
        who = "All sites" if sites.height == totals.height else listing(sites["site"])
        logger.warning("%s: %s%s", who, note, f" Forecast by {fallback} instead." if fallback else "")
