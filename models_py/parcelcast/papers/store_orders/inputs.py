"""The steps that the paper's models share: selecting examples, capping outliers, and setting small forecasts to 0."""

from typing import Any

import numpy as np
import polars as pl

from parcelcast.engine.fold import Fold
from parcelcast.learners.base import Array

MIN_EXAMPLES = 28  # A site with fewer training examples gets no model of its own.
MIN_ORDER_SHARE = 0.25  # A forecast under this share of the site's mean volume is taken to mean no order.
OUTLIER_SLOPE = 0.1  # The cap on a volume is the site's outlier limit plus this share of the volume.
READS = ("examples", "next_day_inputs")

# The statistics by which a site's volumes are capped and scaled, by column name.
Profile = dict[str, Any]


def cap_outliers(volumes: Array, outlier_limit: float) -> Array:
    """Cap large volumes by the paper's equation 2, which prints max where it means min."""
    return np.minimum(volumes, outlier_limit + OUTLIER_SLOPE * volumes)


def select_examples(fold: Fold) -> dict[str, pl.DataFrame]:
    """Return the one-day-ahead examples of each site that has enough of them and some volume, oldest first."""
    examples = fold.marts["examples"].filter(days_ahead=1).filter(pl.len().over("site") >= MIN_EXAMPLES)
    return split_by_site(examples.filter(pl.col("volume").max().over("site") > 0).sort("site", "date"))


def get_site_profiles(fold: Fold) -> pl.DataFrame:
    """Return each site's statistics at the training cutoff, so that later inputs are capped and scaled alike."""
    sites = fold.marts["next_day_inputs"].filter(cutoff_date=fold.cutoff_date)
    return sites.select("site", "mean_volume", "outlier_limit", "size_group")


def index_by_site(sites: pl.DataFrame) -> dict[str, Profile]:
    """Convert a frame with one row for each site to a dictionary of those rows."""
    return sites.rows_by_key("site", named=True, unique=True)


def split_by_site(rows: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Split a frame into each site's rows, keeping their order."""
    return {str(site): site_rows for (site,), site_rows in rows.group_by("site", maintain_order=True)}


def zero_small_forecasts(forecasts: Array, mean_volumes: Array) -> Array:
    """Set to 0 each forecast that is too small, beside its site's mean volume, to be an order."""
    return np.where(forecasts < MIN_ORDER_SHARE * mean_volumes, 0, forecasts)
