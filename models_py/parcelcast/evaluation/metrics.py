"""Error measures, as Polars aggregations over the columns `forecast` and `actual`. Percentages run to 100."""

from collections.abc import Mapping

import polars as pl

BOUNDS = {"lower_80": 0.1, "upper_80": 0.9, "lower_95": 0.025, "upper_95": 0.975}

_ACTUAL = pl.col("actual")
_ERROR = (pl.col("forecast") - _ACTUAL).abs()


def mae() -> pl.Expr:
    return _ERROR.mean()


def rmse() -> pl.Expr:
    return (_ERROR**2).mean().sqrt()


def mape(where: pl.Expr | None = None) -> pl.Expr:
    shares = _ERROR / _ACTUAL
    return 100 * (shares if where is None else shares.filter(where)).mean()


def smape() -> pl.Expr:
    return 100 * (2 * _ERROR / (_ACTUAL + pl.col("forecast"))).mean()


def wape() -> pl.Expr:
    return 100 * _ERROR.sum() / _ACTUAL.sum()


def coverage(level: int, is_open: pl.Expr = _ACTUAL > 0) -> pl.Expr:
    """Closed days are left out: a range of 0 to 0 covers them for free."""
    return 100 * _ACTUAL.is_between(f"lower_{level}", f"upper_{level}").filter(is_open | (_ACTUAL > 0)).mean()


def width(level: int) -> pl.Expr:
    return 100 * (pl.col(f"upper_{level}") - pl.col(f"lower_{level}")).mean() / _ACTUAL.mean()


def pinball() -> pl.Expr:
    """The mean quantile loss of the four bounds, relative to the volume."""
    misses = {quantile: _ACTUAL - pl.col(bound) for bound, quantile in BOUNDS.items()}
    losses = [pl.max_horizontal(quantile * miss, (quantile - 1) * miss) for quantile, miss in misses.items()]
    return 100 * pl.mean_horizontal(losses).mean() / _ACTUAL.mean()


def fallback_share() -> pl.Expr:
    return 100 * pl.col("fallback").is_not_null().mean()


def site_scores(
    rows: pl.DataFrame, measures: Mapping[str, pl.Expr], counted_as: str, *labels: str
) -> tuple[pl.DataFrame, list[pl.Expr]]:
    """Score each model and site alone, as the papers do. Also return the aggregations that average over sites."""
    measures = {**measures, "fallback_share": fallback_share()}
    sites = rows.drop_nulls("actual").group_by("model", "site", *labels).agg(pl.len().alias(counted_as), **measures)
    return sites.sort("model", "site"), [pl.len().alias("sites"), pl.col(list(measures)).mean()]
