"""Score a peak backtest."""

from collections.abc import Sequence

import polars as pl

from parcelcast.evaluation import metrics


def scores(daily: pl.DataFrame, totals: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """A site counts for a peak if it had volume in the window; percentages of zero mean nothing."""
    totals = totals.filter(pl.col("actual") > 0)
    daily = daily.drop_nulls("actual").join(totals, on=["model", "peak", "site"], how="semi")
    of_totals = totals.group_by(by).agg(
        peaks=pl.col("peak").n_unique(),
        mae=metrics.mae(),
        rmse=metrics.rmse(),
        mape=metrics.mape(),
        smape=metrics.smape(),
        fallback_share=metrics.fallback_share(),
        **_of_bounds("total"),
    )
    of_days = daily.group_by(by).agg(daily_wape=metrics.wape(), **_of_bounds("daily"))
    return of_totals.join(of_days, on=by).sort(by)


def _of_bounds(level: str) -> dict[str, pl.Expr]:
    return {
        f"{level}_coverage_80": metrics.coverage(80),
        f"{level}_coverage_95": metrics.coverage(95),
        f"{level}_width_80": metrics.width(80),
        f"{level}_pinball": metrics.pinball(),
    }
