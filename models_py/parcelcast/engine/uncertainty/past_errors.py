"""Put a forecaster's forecasts of earlier folds beside the volumes that followed."""

from collections.abc import Sequence

import polars as pl

from parcelcast.engine.fold import KEY, Fold

# The weight of an earlier fold halves with each year of its age.
HALF_LIFE_DAYS = 365

# These columns of a fold's days say how hard each day is to forecast. Every job supplies `days_ahead`, and
# `open_day_volume`, which is the site's recent mean on days with volume. The others have these defaults.
DEFAULT_CONDITIONS = {
    "known_volume": pl.lit(None, pl.Float64),
    "is_shut": pl.lit(False),
    "difficulty": pl.lit("normal"),
    "event": pl.lit(None, pl.String),
    "is_new_event": pl.lit(False),
    "earlier_peaks": pl.lit(0),
    "order_share": pl.lit(1.0),
    "alternative_factor": pl.lit(None, pl.Float64),
    "alternative_chance": pl.lit(None, pl.Float64),
}
CONDITIONS = ("days_ahead", "open_day_volume", "step", *DEFAULT_CONDITIONS)


def select_conditions(fold: Fold) -> pl.DataFrame:
    """Select the columns of a fold's days on which the size of their errors depends."""
    # A path moves one step a day from the fold's cutoff, unless the job counts its steps in longer periods.
    defaults = DEFAULT_CONDITIONS | {"step": (pl.col("date") - fold.cutoff_date).dt.total_days().clip(lower_bound=0)}
    missing = {name: default for name, default in defaults.items() if name not in fold.days.columns}
    return fold.days.with_columns(**missing).select(*KEY, *CONDITIONS)


def collect_past_errors(fold: Fold, forecasts: Sequence[tuple[Fold, pl.DataFrame]]) -> pl.DataFrame:
    """Join forecasts of earlier folds to the volumes that were known at a later fold's cutoff.

    Args:
        fold: The fold for which the errors are wanted. Only its marts are read, so no later volume can leak in.
        forecasts: Each earlier fold, with a frame of its `site`, `date` and any columns of forecasts.

    Returns:
        The forecasts of days that were not known at their own cutoff. Each has its conditions, the `volume`, the
        number of its `past_fold`, and a `weight` that favours recent folds. There are no rows if there is no evidence.
    """
    numbered = [
        select_conditions(earlier).join(days, on=KEY, maintain_order="left").with_columns(past_fold=number)
        for number, (earlier, days) in enumerate(forecasts)
    ]
    no_rows = select_conditions(fold).clear().with_columns(forecast=pl.lit(None, pl.Float64), past_fold=0)
    days = pl.concat([no_rows, *numbered], how="diagonal_relaxed")
    days = days.filter(pl.col("days_ahead") > 0, pl.col("known_volume").is_null())

    volumes = fold.volumes.filter(pl.col("date").is_in(days["date"].unique().implode())).drop_nulls("volume")
    days = days.join(volumes, on=KEY, maintain_order="left")
    age_days = (pl.col("date").max() - pl.col("date").max().over("past_fold")).dt.total_days()
    return days.with_columns(weight=0.5 ** (age_days / HALF_LIFE_DAYS))
