"""The baselines of the peak and the daily job."""

import polars as pl

from parcelcast.engine.fold import DAYS, KEY, Fold, Forecast, Unfitted


class SeasonalNaive(Unfitted):
    """Each weekday repeats its latest reported volume. It serves every site."""

    reads = (DAYS,)

    def forecast(self, fold: Fold) -> Forecast:
        return Forecast(fold.days.select(*KEY, forecast="latest_volume"))


class LastYear(Unfitted):
    """Each day repeats the same day a year before, aligned on the festival in a peak, times the growth since."""

    reads = (DAYS,)

    def forecast(self, fold: Fold) -> Forecast:
        has_last_year = pl.col("last_year_times_growth").is_not_null().any().over("site")
        days = fold.days.filter(has_last_year).select(
            *KEY, forecast=pl.coalesce("last_year_times_growth", "usual_volume")
        )
        return Forecast(days, dict.fromkeys(fold.days.filter(~has_last_year)["site"], "No history of a year ago."))


SEASONAL_NAIVE, LAST_YEAR = SeasonalNaive(), LastYear()
