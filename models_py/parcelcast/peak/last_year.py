"""`last_year`: the same holiday's weeks a year before, times the growth since."""

import polars as pl

from parcelcast.peak.fold import Fold, Forecast


class LastYear:
    def forecast(self, fold: Fold) -> Forecast:
        has_last_year = pl.col("last_year_times_growth").is_not_null().any().over("site")
        served = fold.days.filter(has_last_year)
        return Forecast(
            served.select(
                "site", "date", forecast=pl.coalesce("last_year_times_growth", "normal_volume", "latest_volume")
            ),
            notes=dict.fromkeys(fold.days.filter(~has_last_year)["site"], "No history of this peak a year ago."),
        )


LAST_YEAR = LastYear()
