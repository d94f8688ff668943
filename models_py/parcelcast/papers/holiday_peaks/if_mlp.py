"""`if_mlp`: the internal-features model of Kim et al. (2022). It predicts each day of the window."""

from dataclasses import dataclass
from typing import ClassVar

from parcelcast.engine.fold import DAYS, Fold, Forecast, OwnModel
from parcelcast.engine.marts import Tables
from parcelcast.engine.runner import get_fit
from parcelcast.learners.base import Learner
from parcelcast.learners.mlp import MLP
from parcelcast.learners.scaling import Scaled, Scaling, fit_max_abs_scalers, fit_standard_scalers
from parcelcast.learners.vae import Augmented
from parcelcast.papers.holiday_peaks.per_site import MARTS, MIN_PEAKS, SITES_PER_TASK, SiteRows, select_past_peaks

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


def select_daily_rows(fold: Fold) -> SiteRows:
    """Select a row for each site and day of the earlier windows and of the coming one."""
    days = fold.marts["peak_day_features"].sort("site", "cutoff_date", "peak", "date")
    past = days.join(select_past_peaks(fold), on=["peak", "site"], how="semi", maintain_order="left")
    past = past.join(
        fold.marts["site_days"].select("site", "date", "volume"), on=["site", "date"], maintain_order="left"
    )
    return SiteRows(past, days.filter(peak=fold.name), INTERNAL_FEATURES, "volume", fold)


@dataclass(frozen=True)
class DailyModel(OwnModel):
    """Fits any learner for each site, on one row for each day of its earlier windows."""

    learner: Learner
    scaling: Scaling = fit_standard_scalers

    reads: ClassVar[tuple[str, ...]] = (DAYS, *MARTS)
    sites_per_task: ClassVar[int] = SITES_PER_TASK

    def fit(self, fold: Fold) -> Tables:
        return {"days": select_daily_rows(fold).fit(Scaled(self.learner, self.scaling))}

    def forecast(self, fold: Fold) -> Forecast:
        daily = get_fit(fold, self)["days"].filter(peak=fold.name).select("site", "date", "forecast")
        return Forecast(
            daily,
            select_daily_rows(fold).explain_missing_sites(
                daily, f"Fewer than {MIN_PEAKS} earlier peaks to learn from."
            ),
        )


DAILY_NETWORK = MLP(hidden_layers=(58, 29))
IF_MLP = DailyModel(Augmented(DAILY_NETWORK), fit_max_abs_scalers)
