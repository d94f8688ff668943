"""What `auto`'s members apply to a model's output: shut days, and the news from a peak's days that have elapsed."""

import polars as pl

from parcelcast.engine.fold import KEY, Fold
from parcelcast.forecasters.days.history import known_history

HALF_TRUST_DAYS = 14  # after this many elapsed days, half of their surprise is expected to last
SURPRISE_LIMITS = (0.25, 4)


def finished(days: pl.DataFrame, fold: Fold) -> pl.DataFrame:
    """Keep the fold's days, make shut ones 0, and scale a peak by how far its elapsed days ran above or below."""
    rows = fold.days.select(*KEY, "is_shut").join(days, on=KEY, maintain_order="left")
    rows = rows.select(*KEY, forecast=pl.when("is_shut").then(0.0).otherwise("forecast"))
    first_date = rows.select(pl.col("date").min()).item()
    if first_date is None or first_date > fold.cutoff_date:
        return rows

    elapsed = known_history(fold, first_date, with_possible_steps=True)
    rows = rows.join(elapsed, on=KEY, how="left", maintain_order="left")
    rows = rows.join(fold.marts["calendar_days"].select("date", "peak"), on="date", maintain_order="left")
    expected = pl.col("forecast").filter(pl.col("volume").is_not_null()).sum()
    elapsed_days = expected / pl.col("forecast").mean()  # in average days, so that a quiet Sunday says little
    surprise = (pl.col("volume").sum() / expected).clip(*SURPRISE_LIMITS)
    factor = pl.when(expected > 0).then(surprise ** (elapsed_days / (elapsed_days + HALF_TRUST_DAYS))).otherwise(1)
    return rows.select(*KEY, forecast=pl.col("forecast") * factor.over("site", "peak"))
