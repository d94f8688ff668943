"""Name the habits that a forecast follows, for `data_notices` and to keep the trees away from them."""

import numpy as np
import polars as pl

from parcelcast.engine.fold import Fold
from parcelcast.forecasters.days.corrections import Corrections
from parcelcast.forecasters.days.panel import Panel
from parcelcast.forecasters.days.recurring_days import RecurringDays

# A weekday's shift and a site's season are named where they move a day by these shares.
MIN_NAMED_SHIFT, MIN_NAMED_SEASON = 0.1, 0.25
NO_HABIT_DAYS = pl.DataFrame(schema={"site": pl.String, "date": pl.Date, "kind": pl.String, "factor": pl.Float64})


def list_habit_days(panel: Panel, recurring: RecurringDays, corrections: Corrections) -> pl.DataFrame:
    """Return a row for each site, coming day and `kind` of habit that shapes it, with the habit's `factor`."""
    shifts = corrections.of_weekdays
    is_shifted = corrections.has_weekday_step[:, None] & (np.abs(shifts - 1) > MIN_NAMED_SHIFT)
    is_in_season = corrections.has_own_season[:, None] & (np.abs(corrections.level_path - 1) > MIN_NAMED_SEASON)
    factors = {
        **recurring.by_kind,
        "weekday_shift": np.where(is_shifted, shifts, 1),
        "trend": np.broadcast_to(corrections.yearly_growth[:, None], shifts.shape),
        "own_season": np.where(is_in_season, corrections.level_path, 1),
    }
    coming = panel.days["date"][panel.past.stop :]
    return pl.concat(
        panel.to_rows(coming, factor=values)
        .filter(pl.col("factor") != 1)
        .select("site", "date", "factor", kind=pl.lit(kind))
        for kind, values in factors.items()
    ).select(NO_HABIT_DAYS.columns)


def describe_habits(habit_days: pl.DataFrame, fold: Fold) -> pl.DataFrame:
    """Make a notice for each site and kind of habit that touches an open day of the fold, with its strongest factor."""
    is_open = ~pl.col("is_shut") & pl.col("known_volume").is_null() & (pl.col("date") >= fold.start_date)
    days = habit_days.join(fold.days.filter(is_open), on=["site", "date"], how="semi")
    strongest = pl.col("factor").sort_by(pl.col("factor").log().abs(), "date").last()
    notices = days.group_by("site", "kind").agg(
        start_date=pl.col("date").min(), end_date=pl.col("date").max(), factor=strongest
    )
    return notices.with_columns(first_cutoff_date=fold.cutoff_date, last_cutoff_date=fold.cutoff_date).sort(
        "site", "kind"
    )
