"""Draw a calibrated forecast's sample paths once, and read the bounds of its days and of its sums from them."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import polars as pl

from parcelcast.engine.fold import KEY
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.issuing import Issued
from parcelcast.engine.rollups import Rollups, list_memberships
from parcelcast.engine.uncertainty.distribution import PARAMETERS
from parcelcast.engine.uncertainty.past_errors import CONDITIONS
from parcelcast.engine.uncertainty.paths import draw_paths, read_bounds

# A sum of known days and the sum of their paths may differ by this much, through the order of addition.
_ROUNDING_ERROR = 1e-9


def simulate(issued: Issued, periods: Collection[str] = (), groups: pl.DataFrame | None = None) -> Issued:
    """Add bounds to a calibrated forecast's days and, if any `periods` are named, its sums.

    Args:
        issued: A forecast that has been calibrated, and perhaps adjusted.
        periods: The periods to sum over, out of `rollups.PERIODS`.
        groups: Each `site` with its `member` of each `level` of grouping. The network and the sites are always summed.
    """
    days = issued.days
    rollups = Rollups(days, list_memberships(days["site"], groups), periods) if periods else None
    bounds = np.empty((days.height, len(BOUNDS)))
    for paths in draw_paths(days, issued.fold.seed):
        bounds[paths.rows] = read_bounds(paths.volumes)
        if rollups:
            rollups.add(paths)
    days = _enclose_forecast(days.hstack(pl.DataFrame(bounds, list(BOUNDS), orient="row")))
    sums = _enclose_forecast(rollups.to_frame()).drop("is_count") if rollups else None
    published = days.drop(*PARAMETERS, *CONDITIONS, "ordinary_scale", strict=False)
    return replace(issued, days=published, sums=sums, distribution=days.select(*KEY, *PARAMETERS))


def _enclose_forecast(rows: pl.DataFrame) -> pl.DataFrame:
    """Move any bound that falls on the wrong side of the forecast to the forecast, or for a count just beyond it.

    That happens where a forecaster has been biased, or where a rare count has a mean above its upper quantile.
    """
    forecast = pl.col("forecast")

    def enclose(name: str) -> pl.Expr:
        is_lower = BOUNDS[name] < 0.5
        overshoot = pl.col(name) - forecast if is_lower else forecast - pl.col(name)
        whole = forecast.floor() if is_lower else forecast.ceil()
        is_rounded = pl.col("is_count") & (overshoot > _ROUNDING_ERROR * forecast)
        return pl.when(is_rounded).then(whole).when(overshoot > 0).then(forecast).otherwise(name).alias(name)

    return rows.with_columns(enclose(name) for name in BOUNDS)
