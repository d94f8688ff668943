"""`persistence`: the volume of seven days before, and 0 on days when the site does not work."""

import numpy as np
import polars as pl

from parcelcast.engine.fold import Fold, Forecast, Unfitted
from parcelcast.forecasters.next_day.recursion import rolled_forward
from parcelcast.learners.base import Array


class Persistence(Unfitted):
    def forecast(self, fold: Fold) -> Forecast:
        return Forecast(rolled_forward(fold.days, _a_week_before))


def _a_week_before(rows: pl.DataFrame) -> Array:
    """Where that day is unknown, the week before it stands in, and then the site's mean."""
    volume = pl.coalesce(pl.col("volumes").arr.get(-7).fill_nan(None), pl.col("volumes").arr.get(-14).fill_nan(None))
    forecasts = rows.select(volume.fill_null(pl.col("mean_volume")) * pl.col("is_working_day"))
    return np.asarray(forecasts.to_series())


PERSISTENCE = Persistence()
