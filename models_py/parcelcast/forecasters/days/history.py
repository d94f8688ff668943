"""Restate past volumes, so that they describe each site as it is at the cutoff."""

from datetime import date

import polars as pl

from parcelcast.engine.fold import DAYS, KEY, Fold

HISTORY_READS = (DAYS, "training_days")


def restate_history(fold: Fold, first_date: date, with_possible_steps: bool = False) -> pl.DataFrame:
    """Return `site`, `date` and `volume` since `first_date`, restated for the changes that each site has been through.

    After a step that has lasted, the earlier days are scaled to the new level. Where it is too early to tell, the days
    since are left out, unless `with_possible_steps` is true. So are a last day that looks incomplete, and the days of a
    working week that no longer holds.
    """
    history = fold.marts.since("training_days", first_date).filter(pl.col("date") >= first_date).select(*KEY, "volume")
    sites = fold.days.select("site", "known_to", "step_date", "step_factor", "week_changes").unique("site")
    has_changed = pl.col("step_date").is_not_null() | pl.col("week_changes").is_not_null()
    changed_sites = sites.filter(has_changed | (pl.col("known_to") < fold.cutoff_date))
    if changed_sites.is_empty() or history.is_empty():
        return history
    needs_restating = history["site"].is_in(changed_sites["site"].implode())
    restated = _scale_to_present_level(
        _drop_outdated_weekdays(history.filter(needs_restating), changed_sites), changed_sites, with_possible_steps
    )
    return pl.concat([history.filter(~needs_restating), restated])


def _drop_outdated_weekdays(history: pl.DataFrame, sites: pl.DataFrame) -> pl.DataFrame:
    """Drop a weekday's days from before the site began to work on it, or from after it stopped."""
    changes = sites.select("site", "week_changes").drop_nulls().explode("week_changes").unnest("week_changes")
    days = history.with_columns(weekday=pl.col("date").dt.weekday().cast(pl.Int64))
    is_outdated = pl.col("is_open") == (pl.col("date") < pl.col("start_date"))
    days = days.join(changes, on=["site", "weekday"], how="left").filter(~is_outdated.fill_null(False))
    return days.select(history.columns)


def _scale_to_present_level(history: pl.DataFrame, sites: pl.DataFrame, with_possible_steps: bool) -> pl.DataFrame:
    """Scale the days before a lasting step by its factor, and drop the days that cannot be judged yet."""
    is_since_step = pl.col("date") >= pl.col("step_date")
    is_unreliable = pl.col("date") > pl.col("known_to")
    if not with_possible_steps:
        is_unreliable |= is_since_step & pl.col("step_factor").is_null()
    scale = pl.when(~is_since_step).then("step_factor").fill_null(1)
    days = history.join(sites.drop("week_changes"), on="site").filter(~is_unreliable.fill_null(False))
    return days.select(*KEY, pl.col("volume") * scale)
