"""Error measures, as Polars aggregations over the columns `forecast` and `actual`. Percentages run to 100."""

from collections.abc import Mapping, Sequence

import polars as pl

from parcelcast.engine.intervals import BOUNDS

BUSIEST_DAYS = 3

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


def coverage(level: int) -> pl.Expr:
    """A day that had no volume, and was forecast as certain to have none, is left out: it would be covered for free."""
    is_open = (_ACTUAL > 0) | (pl.col("forecast") > 0) | (pl.col("upper_95") > 0)
    return 100 * _ACTUAL.is_between(f"lower_{level}", f"upper_{level}").filter(is_open).mean()


def width(level: int) -> pl.Expr:
    return 100 * (pl.col(f"upper_{level}") - pl.col(f"lower_{level}")).mean() / _ACTUAL.mean()


def pinball() -> pl.Expr:
    """The mean quantile loss of the four bounds, relative to the volume."""
    misses = {quantile: _ACTUAL - pl.col(bound) for bound, quantile in BOUNDS.items()}
    losses = [pl.max_horizontal(quantile * miss, (quantile - 1) * miss) for quantile, miss in misses.items()]
    return 100 * pl.mean_horizontal(losses).mean() / _ACTUAL.mean()


def fallback_share() -> pl.Expr:
    return 100 * pl.col("fallback").is_not_null().mean()


def score(rows: pl.DataFrame, by: Sequence[str], measures: Mapping[str, pl.Expr]) -> pl.DataFrame:
    """Measure each model's forecasts of what was reported, in groups."""
    return rows.drop_nulls("actual").group_by("model", *by).agg(**measures).sort("model", *by)


def mean_over_sites(site_scores: pl.DataFrame, by: Sequence[str] = ()) -> pl.DataFrame:
    """Let each site count alike, as the papers do."""
    means = pl.len().alias("sites"), pl.selectors.float().mean()
    return site_scores.group_by("model", *by).agg(means).sort("model", *by)


def score_spans(days: pl.DataFrame, totals: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """Score runs of days, and their totals. A site counts in a fold if it had volume; percentages of 0 mean nothing."""
    totals = totals.filter(_ACTUAL > 0)
    days = days.drop_nulls("actual").join(totals, on=["model", "fold", "cutoff_date", "site"], how="semi")
    busyness = pl.struct("actual", "date").rank(descending=True).over("model", "fold", "cutoff_date", "site")
    of_totals = {"mae": mae(), "rmse": rmse(), "mape": mape(), "smape": smape(), **_of_bounds("total")}
    of_totals |= {"folds": pl.struct("fold", "cutoff_date").n_unique(), "fallback_share": fallback_share()}
    return pl.concat(
        [
            score(totals, by, of_totals),
            score(days, by, {"daily_wape": wape(), **_of_bounds("daily")}),
            score(days.filter(busyness <= BUSIEST_DAYS), by, {"busiest_wape": wape()}),
        ],
        how="align",
    )


def _of_bounds(level: str) -> dict[str, pl.Expr]:
    return {
        f"{level}_coverage_80": coverage(80),
        f"{level}_coverage_95": coverage(95),
        f"{level}_width_80": width(80),
        f"{level}_pinball": pinball(),
    }
