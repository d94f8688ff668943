"""What the paper's models share: each site's examples, the cap on outliers, and the threshold for zero."""

from typing import Any

import numpy as np
import polars as pl

from parcelcast.engine.fold import Fold
from parcelcast.learners.base import Array

MIN_EXAMPLES = 28
ZERO_BELOW = 0.25  # of the site's mean
READS = ("examples", "next_day_inputs")

Profile = dict[str, Any]


def capped(volumes: Array, outlier_limit: float) -> Array:
    """Equation 2, which prints max where it means min."""
    return np.minimum(volumes, outlier_limit + 0.1 * volumes)


def examples_by_site(fold: Fold) -> dict[str, pl.DataFrame]:
    """The next-day examples of each site that has enough of them, oldest first."""
    examples = fold.marts["examples"].filter(days_ahead=1).filter(pl.len().over("site") >= MIN_EXAMPLES)
    return by_site(examples.filter(pl.col("volume").max().over("site") > 0).sort("site", "date"))


def profiles(fold: Fold) -> pl.DataFrame:
    """Each site as it was when the models were trained, so that later inputs are capped and scaled in the same way."""
    sites = fold.marts["next_day_inputs"].filter(cutoff_date=fold.cutoff_date)
    return sites.select("site", "mean_volume", "outlier_limit", "size_group")


def by_name(sites: pl.DataFrame) -> dict[str, Profile]:
    return sites.rows_by_key("site", named=True, unique=True)


def by_site(rows: pl.DataFrame) -> dict[str, pl.DataFrame]:
    return {str(site): own for (site,), own in rows.group_by("site", maintain_order=True)}


def zeroed(forecasts: Array, mean_volumes: Array) -> Array:
    return np.where(forecasts < ZERO_BELOW * mean_volumes, 0, forecasts)
