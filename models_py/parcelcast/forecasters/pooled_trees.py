"""`pooled_trees`: boosted trees for all sites at once, on volume relative to each site's usual weekday."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import polars as pl

from parcelcast.engine.fold import DAYS, Fold, Forecast, OwnModel
from parcelcast.engine.marts import Tables
from parcelcast.engine.runner import fitted
from parcelcast.forecasters.finishing import finished
from parcelcast.learners.boosting import PoissonTrees

FEATURES = (
    "weekday",
    "is_holiday",
    "is_working_day",
    "days_off_before",
    "days_off_after",
    "lost_days_before",
    "lost_days_after",
    "lost_days_in_break",
    "lost_days_2_before",
    "lost_days_2_after",
    "working_days_from_break",
    "days_from_festival",
    "event_number",
    "days_ahead",
    "weekday_share",
    "kind_lift",
    "event_lift",
    "level_1w_ratio",
    "level_2w_ratio",
    "level_13w_ratio",
    "network_level_1w_ratio",
    "network_level_2w_ratio",
    "network_level_13w_ratio",
)

# Searched splits would use last year's drift to recognise single windows by heart; random ones cannot.
LEARNERS = (
    (PoissonTrees(rounds=100, learning_rate=0.12), FEATURES, 0.1),
    (
        PoissonTrees(rounds=120, learning_rate=0.1, random_splits=True),
        (*FEATURES, "last_year_drift", "network_last_year_drift"),
        0.3,
    ),
)

NORMAL_DAYS_KEPT = 0.25  # normal days are many and alike, so a sample of them stands for all
MAX_ROWS = 200_000
MIN_ROWS = 100
MAX_LIFT = 10  # a window that far above the usual is a site opening or reopening, not a peak


@dataclass(frozen=True)
class PooledTrees(OwnModel):
    reads: ClassVar[tuple[str, ...]] = (DAYS, "calendar_days", "training_windows", "relative_features", "training_days")
    sites_per_task: ClassVar[None] = None

    def fit(self, fold: Fold) -> Tables:
        same_lead = fold.marts["relative_features"].filter(lead_days=(fold.start_date - fold.cutoff_date).days)
        rows = _with_calendar(same_lead, fold.marts["calendar_days"])
        coming = rows.filter(window_name=fold.name).sort("site", "date")
        past = _training_rows(rows, fold)
        if past.height < MIN_ROWS or coming.is_empty() or not past["volume"].sum():
            return {"days": coming.clear().select("site", "date", forecast=pl.lit(None, pl.Float64))}

        ratios = [
            learner.fit_predict(
                inputs=past.select(features).cast(pl.Float64).to_numpy(),
                targets=(past["volume"] / past["usual_volume"]).to_numpy(),
                weights=past["weight"].to_numpy() * np.where(past["is_peak"], 1, ordinary_weight),
                queries=coming.select(features).cast(pl.Float64).to_numpy(),
                seed=fold.seed,
            )
            for learner, features, ordinary_weight in LEARNERS
        ]
        return {
            "days": coming.select("site", "date", forecast=pl.col("usual_volume") * pl.Series(np.mean(ratios, axis=0)))
        }

    def forecast(self, fold: Fold) -> Forecast:
        daily = finished(fitted(fold, self)["days"], fold)
        unserved = set(fold.days["site"]) - set(daily["site"])
        return Forecast(daily, notes=dict.fromkeys(unserved, "Too few normal weeks to measure a level from."))


def _with_calendar(rows: pl.DataFrame, calendar: pl.DataFrame) -> pl.DataFrame:
    """A day's place in a peak is blank outside peaks, where it would only tell the time of year."""
    in_peak = pl.when("is_peak_day")
    calendar = calendar.with_columns(
        in_peak.then("working_days_from_break"),
        in_peak.then("days_from_festival"),
        event_number=in_peak.then(pl.col("nearest_event").rank("dense")),
    )
    return rows.join(calendar.drop("holiday_name", "nearest_event", "day_kind"), on="date")


def _training_rows(rows: pl.DataFrame, fold: Fold) -> pl.DataFrame:
    """Join the ended windows to their volumes. A day weighs as much as its share of the week, as in daily WAPE."""
    lift = (pl.col("volume").sum() / pl.col("usual_volume").sum()).over("window_name", "site")
    has_ended = (pl.col("end_date") <= fold.cutoff_date) & (pl.col("cutoff_date") < fold.cutoff_date)
    ended = fold.marts["training_windows"].filter(has_ended).select("window_name", "lead_days", "is_peak")
    past = (
        rows.join(ended, on=["window_name", "lead_days"])
        .join(fold.marts["training_days"], on=["site", "date"])
        .filter(lift <= pl.when("is_peak").then(MAX_LIFT).otherwise(MAX_LIFT / 4))
        .sort("date", "window_name", "site")
    )
    chance = np.where(past["is_normal_day"], NORMAL_DAYS_KEPT, 1)
    chance *= min(1, MAX_ROWS / max(chance.sum(), 1))
    is_kept = np.random.default_rng(fold.seed).random(past.height) < chance
    return past.with_columns(weight=pl.col("weekday_share") / pl.col("sampled_share") / pl.Series(chance)).filter(
        is_kept
    )


POOLED_TREES = PooledTrees()
