"""Turn any job's fold into the two frames that a user's function is given: one pair for each cutoff of its days."""

from collections.abc import Collection, Iterator
from datetime import date, timedelta
from typing import NamedTuple

import polars as pl

from parcelcast.engine.fold import KEY, Fold

# The mart `training_set` has these too, so a model that has learnt from it can read `future`.
CALENDAR_FEATURES = (
    *("weekday", "day_of_month", "month", "is_holiday", "is_working_day", "days_off_before", "days_off_after"),
    *("lost_days_before", "lost_days_after", "lost_days_in_break", "lost_days_2_before", "lost_days_2_after"),
    *("is_peak_day", "is_normal_day", "days_from_festival", "working_days_from_break", "days_from_new_year"),
)
SITE_FEATURES = (
    *("normal_volume", "level", "weekday_share", "day_kind_lift", "event_kind_lift", "date_kind_lift"),
    *("level_1w_ratio", "level_2w_ratio", "level_13w_ratio"),
    *("network_level_1w_ratio", "network_level_2w_ratio", "network_level_13w_ratio"),
    *("cycle_14d_ratio", "cycle_28d_ratio", "network_cycle_14d_ratio", "network_cycle_28d_ratio"),
)
CALENDAR_NAMES = ("holiday_name", "peak")
MONTH_COUNTS = {
    "days_in_month": pl.len(),
    "working_days": pl.col("is_working_day").sum(),
    "holidays": pl.col("is_holiday").sum(),
    "peak_days": pl.col("is_peak_day").sum(),
}
_OWN_COLUMNS = {
    *(*KEY, "cutoff_date", "days_ahead", "volume", "filled_volume", "usable_from"),
    *(*CALENDAR_FEATURES, *SITE_FEATURES, *CALENDAR_NAMES, *MONTH_COUNTS),
}


class Question(NamedTuple):
    """What was known at one cutoff, and the days to forecast from it."""

    cutoff_date: date
    history: pl.DataFrame
    future: pl.DataFrame


def list_questions(fold: Fold) -> Iterator[Question]:
    """Yield a question for each cutoff of a fold's days. A site with no known volume is in none of them."""
    is_monthly = fold.volumes_mart == "training_months"
    calendar = _select_calendar(fold, is_monthly)
    coming = fold.days.filter(pl.col("date") > pl.col("cutoff_date")).sort("cutoff_date", maintain_order=True)
    for days in coming.partition_by("cutoff_date"):
        cutoff_date = days["cutoff_date"][0]
        history = _list_past_months(days) if is_monthly else _list_past_days(fold, days, cutoff_date)
        if history.is_empty():
            continue
        # A peak starts some days after its cutoff. Those days are included, so that a model can count its steps.
        dates = pl.date_range(cutoff_date + timedelta(1), pl.lit(days["date"].max()), "1mo" if is_monthly else "1d")
        future = history.select(pl.col("site").unique()).join(pl.select(date=dates), how="cross")
        future = future.with_columns(cutoff_date=cutoff_date, days_ahead=(pl.col("date") - cutoff_date).dt.total_days())
        if "relative_features" in fold.marts.frames:
            future = future.join(days.select(*KEY, *SITE_FEATURES), on=KEY, how="left")
        drivers = _select_known_drivers(fold, cutoff_date, is_monthly)
        history, future = (
            rows.join(calendar, on="date", how="left").join(drivers, on=KEY, how="left").sort(KEY)
            for rows in (history, future)
        )
        yield Question(cutoff_date, history, future)


def name_driver_column(driver: str, drivers: Collection[str]) -> str:
    """Return a driver's own name, unless one of our columns has it. Then `driver_` is put before it."""
    column = driver
    while column in _OWN_COLUMNS or (column != driver and column in drivers):
        column = f"driver_{column}"
    return column


def _list_past_days(fold: Fold, days: pl.DataFrame, cutoff_date: date) -> pl.DataFrame:
    """List every day from each site's first to the cutoff. One that is unreported or set aside has no `volume`."""
    volumes = fold.marts.frames.get("input_volumes", fold.marts[fold.volumes_mart])
    volumes = volumes.filter(pl.col("usable_from") <= cutoff_date).join(days, on="site", how="semi")
    dates = volumes.group_by("site").agg(pl.col("date").min()).with_columns(date=pl.date_ranges("date", cutoff_date))
    history = dates.explode("date").join(volumes.select(*KEY, "volume"), on=KEY, how="left").sort(KEY)
    same_weekday = pl.col("volume").forward_fill().over("site", pl.col("date").dt.weekday())
    return history.with_columns(filled_volume=pl.coalesce(same_weekday, pl.col("volume").forward_fill().over("site")))


def _list_past_months(days: pl.DataFrame) -> pl.DataFrame:
    """List each site's months up to the cutoff, from its first with a volume."""
    months = days.unique("site").select("site", "first_month", volume="volumes").explode("volume")
    offsets = pl.format("{}mo", pl.int_range(pl.len()).over("site"))
    months = months.select("site", date=pl.col("first_month").dt.offset_by(offsets), volume="volume")
    return months.with_columns(filled_volume=pl.col("volume").forward_fill().over("site")).drop_nulls("filled_volume")


def _select_calendar(fold: Fold, is_monthly: bool) -> pl.DataFrame:
    calendar = fold.marts["calendar_days"]
    if is_monthly:
        months = calendar.group_by(pl.col("date").dt.month_start(), "month").agg(**MONTH_COUNTS)
        return months.cast(dict.fromkeys(MONTH_COUNTS, pl.Int64))
    return calendar.select("date", *CALENDAR_FEATURES, *CALENDAR_NAMES)


def _select_known_drivers(fold: Fold, cutoff_date: date, is_monthly: bool) -> pl.DataFrame:
    """Give each driver a column, with the values that stood at the cutoff. A month has the mean of its days."""
    revisions = fold.marts["input_drivers" if "input_drivers" in fold.marts.frames else "driver_values"]
    revisions = revisions.filter(pl.col("known_on") <= cutoff_date)
    values = revisions.sort("precedence", "known_on").unique(["driver", *KEY], keep="last")
    drivers = fold.marts.drivers
    columns = {name_driver_column(name, drivers): pl.col("value").filter(driver=name).mean() for name in drivers}
    return values.group_by("site", pl.col("date").dt.month_start() if is_monthly else "date").agg(**columns)
