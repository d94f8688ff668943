"""The volumes and the drivers as a fold's models should see them."""

import polars as pl

from parcelcast.engine.fold import DAYS, KEY, Fold

HISTORY_READS = (DAYS, "training_days")
DRIVER_READS = ("driver_values",)


def known_history(fold: Fold, with_possible_steps: bool = False) -> pl.DataFrame:
    """`site`, `date` and `volume` for the days to learn from, restated to speak for each site as it is at the cutoff.

    After a step that has lasted, the earlier days are scaled to the new level. Where it is too early to tell, the days
    since are left out, as are a last day that looks incomplete and the days of a working week that no longer holds.
    """
    history = fold.marts["training_days"].select(*KEY, "volume")
    sites = fold.days.select("site", "known_to", "step_date", "step_factor", "week_changes").unique("site")
    changes = sites.select("site", "week_changes").drop_nulls().explode("week_changes").unnest("week_changes")
    if changes.height:
        days = history.with_columns(weekday=pl.col("date").dt.weekday().cast(pl.Int64))
        days = days.join(changes, on=["site", "weekday"], how="left", maintain_order="left")
        is_outdated = pl.col("is_open") == (pl.col("date") < pl.col("start_date"))
        history = days.filter(~is_outdated.fill_null(False)).select(history.columns)

    troubled = sites.filter(pl.col("step_date").is_not_null() | (pl.col("known_to") < fold.cutoff_date))
    if troubled.is_empty():
        return history
    days = history.join(troubled.drop("week_changes"), on="site", how="left", maintain_order="left")
    is_since_step = pl.col("date") >= pl.col("step_date")
    is_in_doubt = pl.col("date") > pl.col("known_to")
    if not with_possible_steps:
        is_in_doubt |= is_since_step & pl.col("step_factor").is_null()
    scale = pl.when(~is_since_step).then("step_factor").fill_null(1)
    return days.filter(~is_in_doubt.fill_null(False)).select(*KEY, pl.col("volume") * scale)


def known_drivers(fold: Fold) -> pl.DataFrame:
    """`driver`, `site`, `date` and `value`, past and coming, each as last revised by the cutoff."""
    revisions = fold.marts["driver_values"].sort("precedence", "known_on")
    return revisions.unique(["driver", *KEY], keep="last").select("driver", *KEY, "value").sort("driver", *KEY)
