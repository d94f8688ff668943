"""The volumes as a fold's models should see them."""

from datetime import date

import polars as pl

from parcelcast.engine.fold import DAYS, KEY, Fold

HISTORY_READS = (DAYS, "training_days")


def known_history(fold: Fold, first_date: date, with_possible_steps: bool = False) -> pl.DataFrame:
    """`site`, `date` and `volume` since a date, restated to speak for each site as it is at the cutoff.

    After a step that has lasted, the earlier days are scaled to the new level. Where it is too early to tell, the days
    since are left out, as are a last day that looks incomplete and the days of a working week that no longer holds.
    """
    history = fold.marts.since("training_days", first_date).select(*KEY, "volume")
    sites = fold.days.select("site", "known_to", "step_date", "step_factor", "week_changes").unique("site")
    has_changed = pl.col("step_date").is_not_null() | pl.col("week_changes").is_not_null()
    troubled = sites.filter(has_changed | (pl.col("known_to") < fold.cutoff_date))
    if troubled.is_empty() or history.is_empty():
        return history
    is_troubled = history["site"].is_in(troubled["site"].implode())
    restated = _at_the_present_level(
        _of_the_present_week(history.filter(is_troubled), troubled), troubled, with_possible_steps
    )
    return pl.concat([history.filter(~is_troubled), restated])


def _of_the_present_week(history: pl.DataFrame, sites: pl.DataFrame) -> pl.DataFrame:
    changes = sites.select("site", "week_changes").drop_nulls().explode("week_changes").unnest("week_changes")
    days = history.with_columns(weekday=pl.col("date").dt.weekday().cast(pl.Int64))
    is_outdated = pl.col("is_open") == (pl.col("date") < pl.col("start_date"))
    days = days.join(changes, on=["site", "weekday"], how="left").filter(~is_outdated.fill_null(False))
    return days.select(history.columns)


def _at_the_present_level(history: pl.DataFrame, sites: pl.DataFrame, with_possible_steps: bool) -> pl.DataFrame:
    is_since_step = pl.col("date") >= pl.col("step_date")
    is_in_doubt = pl.col("date") > pl.col("known_to")
    if not with_possible_steps:
        is_in_doubt |= is_since_step & pl.col("step_factor").is_null()
    scale = pl.when(~is_since_step).then("step_factor").fill_null(1)
    days = history.join(sites.drop("week_changes"), on="site").filter(~is_in_doubt.fill_null(False))
    return days.select(*KEY, pl.col("volume") * scale)
