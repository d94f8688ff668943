"""A site that a model cannot serve gets a baseline instead, named in the column `fallback`."""

import polars as pl

from parcelcast.peak.fold import Fold
from parcelcast.peak.last_year import LAST_YEAR
from parcelcast.peak.seasonal_naive import SEASONAL_NAIVE


def baseline_days(fold: Fold) -> pl.DataFrame:
    """Forecast every active site by `last_year`, or by `seasonal_naive` where that cannot."""
    last_year = LAST_YEAR.forecast(fold).daily.with_columns(fallback=pl.lit("last_year"))
    naive = SEASONAL_NAIVE.forecast(fold).daily.with_columns(fallback=pl.lit("seasonal_naive"))
    return pl.concat([last_year, naive.join(last_year, on="site", how="anti")])


def with_fallback(daily: pl.DataFrame, fold: Fold) -> pl.DataFrame:
    return pl.concat([daily, baseline_days(fold).join(daily, on="site", how="anti")], how="diagonal")
