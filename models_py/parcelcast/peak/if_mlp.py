"""`if_mlp`: the internal-features model of Kim et al. (2022). It predicts each day of the window."""

from dataclasses import dataclass

from parcelcast.learners.base import Learner
from parcelcast.learners.mlp import MLP
from parcelcast.learners.vae import Augmented
from parcelcast.peak.fold import Fold, Forecast
from parcelcast.peak.per_site import TOO_FEW_PEAKS, SiteFits, fit_each_site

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


@dataclass(frozen=True)
class DailyModel:
    """Any learner, fitted for each site on one row for each day of its earlier windows."""

    learner: Learner

    def fit(self, fold: Fold) -> SiteFits:
        return fit_each_site(self.learner, fold.past_days, fold.days, INTERNAL_FEATURES, "volume", fold.seed)

    def forecast(self, fold: Fold) -> Forecast:
        daily = fold.once(self, self.fit).coming.select("site", "date", "forecast")
        return Forecast(daily, notes=dict.fromkeys(set(fold.days["site"]) - set(daily["site"]), TOO_FEW_PEAKS))


IF_MLP = DailyModel(Augmented(MLP(hidden_layers=(58, 29))))
