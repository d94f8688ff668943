"""`pooled_trees`: boosted trees for all sites at once, on volume relative to each site's normal weekday."""

from dataclasses import dataclass
from datetime import timedelta
from typing import ClassVar

import numpy as np
import polars as pl

from parcelcast.engine.fold import DAYS, KEY, Fold, Forecast, OwnModel
from parcelcast.engine.marts import Tables
from parcelcast.engine.runner import get_fit
from parcelcast.forecasters.days.known_days import apply_closures_and_elapsed_days
from parcelcast.forecasters.days.panel import HISTORY_DAYS
from parcelcast.learners.boosting import RatioTrees

SITE_FEATURES = (
    "days_ahead",
    "weekday_share",
    *("day_kind_lift", "event_kind_lift", "date_kind_lift"),
    *("level_1w_ratio", "level_2w_ratio", "level_13w_ratio"),
    *("network_level_1w_ratio", "network_level_2w_ratio", "network_level_13w_ratio"),
    *("cycle_14d_ratio", "cycle_28d_ratio", "network_cycle_14d_ratio", "network_cycle_28d_ratio"),
)
CALENDAR_FEATURES = (
    *("weekday", "day_of_month", "is_holiday", "is_working_day", "days_off_before", "days_off_after"),
    *("lost_days_before", "lost_days_after", "lost_days_in_break", "lost_days_2_before", "lost_days_2_after"),
)
NEAR_NEW_YEAR_DAYS = 16

# Normal days are many and alike, so a sample of them stands for all, and they count for less.
NORMAL_DAY_SAMPLING_RATE, NORMAL_DAY_WEIGHT = 0.2, 0.3
MIN_ROWS, ROWS_PER_SITE, ROW_LIMITS = 100, 400, (12_000, 60_000)
# A day whose ratio to the normal volume is larger than this shows a site opening or reopening, and is left out.
MAX_NORMAL_DAY_RATIO, MAX_RATIO = 3, 30


@dataclass(frozen=True)
class PooledTrees(OwnModel):
    """Forecasts all sites with one LightGBM model of the ratio of a day's volume to its normal volume."""

    reads: ClassVar[tuple[str, ...]] = (DAYS, "calendar_days", "training_examples")
    sites_per_task: ClassVar[None] = None

    def fit(self, fold: Fold) -> Tables:
        calendar = _encode_calendar(fold)
        coming = fold.days.drop_nulls("normal_volume").join(calendar, on="date", maintain_order="left")
        past = _sample_examples(fold, calendar)
        if past.height < MIN_ROWS or coming.is_empty():
            return {"days": coming.clear().select(*KEY, forecast="normal_volume")}

        features = [*SITE_FEATURES, *calendar.drop("date", "is_normal_day").columns]
        ratios = RatioTrees().fit_predict(
            inputs=past.select(features).cast(pl.Float32).to_numpy(),
            targets=past["ratio"].cast(pl.Float32).to_numpy(),
            weights=past["weight"].cast(pl.Float32).to_numpy(),
            queries=coming.select(features).cast(pl.Float32).to_numpy(),
            seed=fold.seed,
        )
        return {"days": coming.select(*KEY, forecast=pl.col("normal_volume") * ratios)}

    def forecast(self, fold: Fold) -> Forecast:
        days = apply_closures_and_elapsed_days(get_fit(fold, self)["days"], fold)
        unserved = set(fold.sites) - set(days["site"])
        return Forecast(days, notes=dict.fromkeys(unserved, "Too few normal weeks to measure a level from."))


def _encode_calendar(fold: Fold) -> pl.DataFrame:
    """Select the calendar features. A distance is null far from its event, where it would only tell the season."""
    days = fold.marts["calendar_days"]
    seen_events = days.filter("is_peak_day", pl.col("date") <= fold.cutoff_date)["nearest_event"].unique().sort()
    in_peak = pl.when("is_peak_day")
    return days.select(
        *("date", "is_normal_day", *CALENDAR_FEATURES),
        in_peak.then("working_days_from_break"),
        in_peak.then("days_from_festival"),
        pl.when(pl.col("days_from_new_year").abs() <= NEAR_NEW_YEAR_DAYS).then("days_from_new_year"),
        event_number=in_peak.then(pl.col("nearest_event").cast(pl.Enum(seen_events), strict=False).to_physical()),
    )


def _sample_examples(fold: Fold, calendar: pl.DataFrame) -> pl.DataFrame:
    """Sample the training rows, and weight each by its weekday's share of the week, as daily WAPE does."""
    examples = (
        fold.marts["training_examples"]
        .filter(pl.col("cutoff_date") >= fold.cutoff_date - timedelta(HISTORY_DAYS))
        .with_columns(ratio=pl.col("volume") / pl.col("normal_volume"))
        .join(calendar, on="date")
        .filter(pl.col("ratio") < pl.when("is_normal_day").then(MAX_NORMAL_DAY_RATIO).otherwise(MAX_RATIO))
        .sort("date", "cutoff_date", "site")
    )
    is_normal = examples["is_normal_day"].to_numpy()
    sampling_rate = np.where(is_normal, NORMAL_DAY_SAMPLING_RATE, 1)
    sample_size = np.clip(ROWS_PER_SITE * len(fold.sites), *ROW_LIMITS)
    sampling_rate = (sampling_rate * sample_size / max(sampling_rate.sum(), 1)).clip(max=1)
    weights = np.where(is_normal, NORMAL_DAY_WEIGHT, 1) / sampling_rate
    is_kept = np.random.default_rng(fold.seed).random(examples.height) < sampling_rate
    return examples.with_columns(weight=pl.col("weekday_share") * weights).filter(is_kept)


POOLED_TREES = PooledTrees()
