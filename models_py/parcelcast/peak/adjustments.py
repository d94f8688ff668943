"""What `auto`'s members apply to a model's output: shut days, and the news from days that have elapsed."""

import polars as pl

from parcelcast.peak.fold import Fold

HALF_TRUST_DAYS = 14  # after this many elapsed days, half of their surprise is expected to last
SURPRISE_LIMITS = (0.25, 4)


def adjusted(daily: pl.DataFrame, fold: Fold) -> pl.DataFrame:
    """Keep the fold's sites and days, make shut days 0, and scale by how far elapsed days ran above or below."""
    rows = (
        fold.days.select("site", "date", "is_usually_shut")
        .join(daily, on=["site", "date"], maintain_order="left")
        .join(
            fold.marts.site_days.select("site", "date", "volume"),
            on=["site", "date"],
            how="left",
            maintain_order="left",
        )
        .with_columns(forecast=pl.when("is_usually_shut").then(0.0).otherwise("forecast"))
    )
    expected = pl.col("forecast").filter(pl.col("volume").is_not_null()).sum()
    elapsed_days = expected / pl.col("forecast").mean()  # in average days, so that a quiet Sunday says little
    surprise = (pl.col("volume").sum() / expected).clip(*SURPRISE_LIMITS)
    factor = pl.when(expected > 0).then(surprise ** (elapsed_days / (elapsed_days + HALF_TRUST_DAYS))).otherwise(1)
    return rows.select("site", "date", forecast=pl.col("forecast") * factor.over("site"))
