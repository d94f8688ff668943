"""What the peak and the daily job have in common: both forecast a run of days from one cutoff, with the same models."""

import logging
from collections.abc import Sequence
from datetime import date

import polars as pl

from parcelcast.engine.backtest import score_drivers
from parcelcast.engine.fold import Fold, Forecaster
from parcelcast.engine.issuing import Issued
from parcelcast.engine.rollups import select_sums
from parcelcast.engine.scores import score_spans
from parcelcast.errors import ParcelcastError, listing
from parcelcast.forecasters.days.spans import list_closed_sites
from parcelcast.jobs.job import Inputs

logger = logging.getLogger(__name__)

MODELS: dict[str, str | Forecaster] = {
    "auto": "forecasters.days.auto:AUTO",
    "pooled_trees": "forecasters.days.pooled_trees:POOLED_TREES",
    "seasonal_poisson": "forecasters.days.seasonal_poisson:SEASONAL_POISSON",
    "last_year": "forecasters.days.baselines:LAST_YEAR",
    "seasonal_naive": "forecasters.days.baselines:SEASONAL_NAIVE",
    "chronos2": "forecasters.pretrained.chronos2:CHRONOS2",
}
FALLBACKS = ("last_year", "seasonal_naive")


def require_open_sites(fold: Fold) -> Fold:
    """Refuse to forecast a fold with no open site, and warn of the closed ones."""
    if fold.days.is_empty():
        raise ParcelcastError(
            f"No site has volume in the 28 days to {fold.cutoff_date}, so there is nothing to forecast from. "
            "Load recent volumes, or choose another --as-of."
        )
    if len(closed := list_closed_sites(fold)):
        logger.warning("Not forecast: %s. A site with no volume in the last 28 days counts as closed.", listing(closed))
    return fold


def score_by_site_and_overall(results: Sequence[Issued]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Score a backtest's days and site totals: for each model and site, and for each model."""
    days, totals = [], []
    for issued in results:
        fold = pl.lit(issued.fold.name).alias("fold")
        fallbacks = issued.days.group_by("site").agg(pl.col("fallback").max())
        days.append(issued.days.with_columns(fold))
        totals.append(select_sums(issued.sums, "site", "whole").join(fallbacks, on="site").with_columns(fold))
    scored = pl.concat(days, how="diagonal_relaxed"), pl.concat(totals)
    return score_spans(*scored, by=["site"]), score_spans(*scored, by=[])


def score_span_drivers(inputs: Inputs, results: Sequence[Issued]) -> pl.DataFrame:
    """Score each driver, and flag those that came without `known_on`. A site's own holidays are rightly known ahead."""
    is_assumed = (pl.col("known_on").min() == date.min) & (pl.col("driver").first() != "regional_holiday")
    return score_drivers(results, inputs.frames["driver_values"].group_by("driver").agg(is_always_known=is_assumed))
