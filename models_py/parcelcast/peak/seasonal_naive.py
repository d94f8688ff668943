"""`seasonal_naive`: each weekday repeats its latest reported volume. It serves every site."""

from parcelcast.peak.fold import Fold, Forecast


class SeasonalNaive:
    def forecast(self, fold: Fold) -> Forecast:
        return Forecast(fold.days.select("site", "date", forecast="latest_volume"))


SEASONAL_NAIVE = SeasonalNaive()
