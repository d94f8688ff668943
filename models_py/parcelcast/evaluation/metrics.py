"""Error measures, as Polars aggregations over the columns `forecast` and `actual`. Percentages run to 100."""

import polars as pl

_ACTUAL = pl.col("actual")
_ERROR = (pl.col("forecast") - _ACTUAL).abs()


def mae() -> pl.Expr:
    return _ERROR.mean()


def rmse() -> pl.Expr:
    return (_ERROR**2).mean().sqrt()


def mape() -> pl.Expr:
    return 100 * (_ERROR / _ACTUAL).mean()


def smape() -> pl.Expr:
    return 100 * (2 * _ERROR / (_ACTUAL + pl.col("forecast"))).mean()


def wape() -> pl.Expr:
    return 100 * _ERROR.sum() / _ACTUAL.sum()


def coverage(level: int) -> pl.Expr:
    """Closed days are left out: a range of 0 to 0 covers them for free."""
    return 100 * _ACTUAL.is_between(f"lower_{level}", f"upper_{level}").filter(_ACTUAL > 0).mean()
