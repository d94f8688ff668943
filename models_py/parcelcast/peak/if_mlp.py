"""`if_mlp`: the internal-features model of Kim et al. (2022). It predicts each day of the window."""

from dataclasses import dataclass
from typing import ClassVar

import polars as pl

from parcelcast.learners.base import Learner
from parcelcast.learners.mlp import MLP
from parcelcast.learners.vae import Augmented
from parcelcast.peak.fold import Fold, Forecast, Need
from parcelcast.peak.per_site import MIN_PEAKS, SiteRows

INTERNAL_FEATURES = (
    # Calendar
    "month",
    "month_third",
    "weekday",
    "is_working_day",
    "is_sunday_or_holiday",
    "is_holiday_tomorrow",
    "is_holiday_in_2_days",
    "was_holiday_yesterday",
    "was_holiday_2_days_ago",
    "is_between_holidays",
    "days_to_holiday",
    "days_since_holiday",
    "window_working_days",
    "festival_week_part",
    "window_week",
    # Own volume
    "volume_1d_back",
    "volume_2d_back",
    "volume_3d_median",
    "volume_1w_back",
    "volume_2w_back",
    "volume_3w_back",
    "week_median",
    "week_average",
    "month_sum",
    "month_median",
    # Against normal
    "normal_volume",
    "ratio_1p_back",
    "ratio_2p_back",
    "normal_times_peak_ratio",
)


def daily_rows(fold: Fold) -> SiteRows:
    return SiteRows(fold.past_days, fold.days, INTERNAL_FEATURES, "volume", fold.seed)


@dataclass(frozen=True)
class DailyModel:
    """Any learner, fitted for each site on one row for each day of its earlier windows."""

    learner: Learner

    reads: ClassVar[tuple[str, ...]] = ("peak_day_features", "peak_site_features", "peak_outcomes", "site_days")
    is_per_site: ClassVar[bool] = True

    def needs(self, fold: Fold) -> list[Need]:
        return [(fold, self)]

    def fit(self, fold: Fold) -> pl.DataFrame:
        return daily_rows(fold).fit(self.learner)

    def forecast(self, fold: Fold) -> Forecast:
        daily = fold.once(self).filter(peak=fold.peak).select("site", "date", "forecast")
        return Forecast(daily, daily_rows(fold).reasons(daily, f"Fewer than {MIN_PEAKS} earlier peaks to learn from."))


DAILY_NETWORK = MLP(hidden_layers=(58, 29))
IF_MLP = DailyModel(Augmented(DAILY_NETWORK))
