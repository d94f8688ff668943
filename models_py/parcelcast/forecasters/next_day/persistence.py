"""`persistence`: the volume of seven days before, and 0 on days when the site does not work."""

import numpy as np
import polars as pl

from parcelcast.engine.fold import Fold, Forecast, Unfitted
from parcelcast.forecasters.next_day.recursion import forecast_recursively
from parcelcast.learners.base import Array


class Persistence(Unfitted):
    """The next-day baseline, which repeats the previous week."""

    def forecast(self, fold: Fold) -> Forecast:
        """Forecast each day from the same weekday a week before, or from that day's forecast if it is still to come."""
        return Forecast(forecast_recursively(fold.days, _repeat_last_week))


def _repeat_last_week(rows: pl.DataFrame) -> Array:
    """Take the volume of 7 days before. If it is unknown, take that of 14 days before, or else the site's mean."""
    volume = pl.coalesce(pl.col("volumes").arr.get(-7).fill_nan(None), pl.col("volumes").arr.get(-14).fill_nan(None))
    forecasts = rows.select(volume.fill_null(pl.col("mean_volume")) * pl.col("is_working_day"))
    return np.asarray(forecasts.to_series())


PERSISTENCE = Persistence()
