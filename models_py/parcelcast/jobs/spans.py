"""What the peak and the daily job have in common: both forecast a run of days from one cutoff, with the same models."""

import logging
from collections.abc import Sequence
from datetime import date

import polars as pl

from parcelcast.engine.backtest import all_days
from parcelcast.engine.fold import Fold, Forecaster
from parcelcast.engine.issuing import Issued
from parcelcast.engine.rollups import summed
from parcelcast.errors import ParcelcastError, listing
from parcelcast.forecasters.days.spans import closed_sites
from parcelcast.jobs.job import Inputs

logger = logging.getLogger(__name__)

MODELS: dict[str, str | Forecaster] = {
    "auto": "forecasters.days.auto:AUTO",
    "pooled_trees": "forecasters.days.pooled_trees:POOLED_TREES",
    "seasonal_poisson": "forecasters.days.seasonal_poisson:SEASONAL_POISSON",
    "last_year": "forecasters.days.baselines:LAST_YEAR",
    "seasonal_naive": "forecasters.days.baselines:SEASONAL_NAIVE",
}
FALLBACKS = ("last_year", "seasonal_naive")


def actuals(inputs: Inputs) -> pl.DataFrame:
    return inputs.frames["site_days"].select("site", "date", actual="loaded_volume")


def site_totals(results: Sequence[Issued]) -> pl.DataFrame:
    """Each site's sum in each fold of a backtest, with the `fallback` that served it."""
    site = ["model", "fold", "cutoff_date", "site"]
    totals = pl.concat(summed(issued, ["site"], []) for issued in results)
    return totals.join(all_days(results).group_by(site).agg(pl.col("fallback").max()), on=site, maintain_order="left")


def require_open_sites(fold: Fold) -> None:
    if fold.days.is_empty():
        raise ParcelcastError(
            f"No site has volume in the 28 days to {fold.cutoff_date}, so there is nothing to forecast from. "
            "Load recent volumes, or choose another --as-of."
        )
    if len(closed := closed_sites(fold)):
        logger.warning("Not forecast: %s. A site with no volume in the last 28 days counts as closed.", listing(closed))


def always_known(inputs: Inputs) -> pl.DataFrame:
    """Whether each driver came without `known_on`. A site's own holidays are rightly known ahead."""
    is_assumed = (pl.col("known_on").min() == date.min) & (pl.col("driver").first() != "regional_holiday")
    return inputs.frames["driver_values"].group_by("driver").agg(is_always_known=is_assumed)
