"""`pooled_trees`: boosted trees for all sites at once, on volume relative to each site's normal weekday."""

from dataclasses import dataclass
from datetime import timedelta
from typing import ClassVar

import numpy as np
import polars as pl

from parcelcast.engine.fold import DAYS, KEY, Fold, Forecast, OwnModel
from parcelcast.engine.marts import Tables
from parcelcast.engine.runner import get_fit
from parcelcast.forecasters.days.finishing import finished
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
NORMAL_DAYS_KEPT, NORMAL_DAY_WEIGHT = 0.2, 0.3
MIN_ROWS, ROWS_FOR_A_SITE, ROW_LIMITS = 100, 400, (12_000, 60_000)
# A day further than this above the normal is a site opening or reopening.
MOST_ON_A_NORMAL_DAY, MOST_ON_ANY_DAY = 3, 30


@dataclass(frozen=True)
class PooledTrees(OwnModel):
    reads: ClassVar[tuple[str, ...]] = (DAYS, "calendar_days", "training_examples")
    sites_per_task: ClassVar[None] = None

    def fit(self, fold: Fold) -> Tables:
        calendar = _encoded_calendar(fold)
        coming = fold.days.drop_nulls("normal_volume").join(calendar, on="date", maintain_order="left")
        past = _sampled_examples(fold, calendar)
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
        days = finished(get_fit(fold, self)["days"], fold)
        unserved = set(fold.sites) - set(days["site"])
        return Forecast(days, notes=dict.fromkeys(unserved, "Too few normal weeks to measure a level from."))


def _encoded_calendar(fold: Fold) -> pl.DataFrame:
    """A distance is blank far from what it is measured to, where it would only tell the time of year."""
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


def _sampled_examples(fold: Fold, calendar: pl.DataFrame) -> pl.DataFrame:
    """A day weighs as much as its share of the week, as it does in daily WAPE."""
    examples = (
        fold.marts["training_examples"]
        .filter(pl.col("cutoff_date") >= fold.cutoff_date - timedelta(HISTORY_DAYS))
        .with_columns(ratio=pl.col("volume") / pl.col("normal_volume"))
        .join(calendar, on="date")
        .filter(pl.col("ratio") < pl.when("is_normal_day").then(MOST_ON_A_NORMAL_DAY).otherwise(MOST_ON_ANY_DAY))
        .sort("date", "cutoff_date", "site")
    )
    is_normal = examples["is_normal_day"].to_numpy()
    chance = np.where(is_normal, NORMAL_DAYS_KEPT, 1)
    rows = np.clip(ROWS_FOR_A_SITE * len(fold.sites), *ROW_LIMITS)
    chance = (chance * rows / max(chance.sum(), 1)).clip(max=1)
    weights = np.where(is_normal, NORMAL_DAY_WEIGHT, 1) / chance
    is_kept = np.random.default_rng(fold.seed).random(examples.height) < chance
    return examples.with_columns(weight=pl.col("weekday_share") * weights).filter(is_kept)


POOLED_TREES = PooledTrees()
