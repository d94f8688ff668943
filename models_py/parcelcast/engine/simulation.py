"""Draw a calibrated forecast's sample paths once, and read the bounds of its days and of its sums from them."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import polars as pl

from parcelcast.engine.fold import KEY
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.issuing import Issued
from parcelcast.engine.members import list_memberships
from parcelcast.engine.rollups import Rollups
from parcelcast.engine.uncertainty.distribution import PARAMETERS
from parcelcast.engine.uncertainty.past_errors import CONDITIONS
from parcelcast.engine.uncertainty.paths import draw_paths, read_bounds

# With these columns beside the parameters, a stored forecast can be adjusted and summed again.
STORED_WITH_PARAMETERS = (
    "model",
    "cutoff_date",
    *KEY,
    "forecast",
    "model_forecast",
    "adjustment_reason",
    "ordinary_scale",
)
# A sum of known days and the sum of their paths may differ by this much, through the order of addition.
_ROUNDING_ERROR = 1e-9


def simulate(
    issued: Issued, periods: Collection[str] = (), groups: pl.DataFrame | None = None, peaks: pl.DataFrame | None = None
) -> Issued:
    """Add bounds to a calibrated forecast's days and, if any `periods` are named, its sums. See `read_from_paths`."""
    days, sums = read_from_paths(issued.days, issued.fold.seed, periods, groups, peaks)
    published = days.drop(*PARAMETERS, *CONDITIONS, "ordinary_scale", strict=False)
    stored = pl.selectors.by_name(*STORED_WITH_PARAMETERS, *PARAMETERS, require_all=False)
    return replace(issued, days=published, sums=sums, distribution=days.select(stored))


def read_from_paths(
    days: pl.DataFrame, seed: int, periods: Collection[str], groups: pl.DataFrame | None, peaks: pl.DataFrame | None
) -> tuple[pl.DataFrame, pl.DataFrame | None]:
    """Return the days with their bounds, and their sums if any `periods` are named.

    Args:
        days: A forecast that has been calibrated, and perhaps adjusted.
        seed: The seed of its paths.
        periods: The periods to sum over, out of `rollups.PERIODS`.
        groups: Each `site` with its `member` of each `level` of grouping. The network and the sites are always summed.
        peaks: Any peaks to sum over as well, each with its `start_date` and `end_date`.
    """
    rollups = Rollups(days, list_memberships(days["site"], groups), periods, peaks) if periods else None
    bounds = np.empty((days.height, len(BOUNDS)))
    for paths in draw_paths(days, seed):
        bounds[paths.rows] = read_bounds(paths.volumes)
        if rollups:
            rollups.add(paths)
    days = days.drop(BOUNDS, strict=False)
    days = _enclose_forecast(days.hstack(pl.DataFrame(bounds, list(BOUNDS), orient="row")))
    return days, _enclose_forecast(rollups.to_frame()).drop("is_count") if rollups else None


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
