"""Error measures, as Polars aggregations over the columns `forecast` and `actual`. Percentages run to 100."""

from collections.abc import Mapping, Sequence

import polars as pl

from parcelcast.engine.intervals import BOUNDS

BUSIEST_DAYS = 3

_ACTUAL = pl.col("actual")
_ERROR = (pl.col("forecast") - _ACTUAL).abs()


def mae() -> pl.Expr:
    """Measure the mean absolute error."""
    return _ERROR.mean()


def rmse() -> pl.Expr:
    """Measure the root mean squared error."""
    return (_ERROR**2).mean().sqrt()


def mape() -> pl.Expr:
    """Measure the mean absolute percentage error. It is undefined for an actual of 0, so those are left out."""
    return 100 * (_ERROR / _ACTUAL).filter(_ACTUAL > 0).mean()


def smape() -> pl.Expr:
    """Measure the symmetric MAPE. It is undefined where forecast and actual are both 0, so those are left out."""
    size = (_ACTUAL + pl.col("forecast")) / 2
    return 100 * (_ERROR / size).filter(size > 0).mean()


def wape() -> pl.Expr:
    """Measure the summed absolute errors, in percent of the summed volume."""
    return _in_percent_of_volume(_ERROR.mean())


def coverage(level: int) -> pl.Expr:
    """Measure how often the actual fell within the interval of a level.

    A day that had no volume, and was forecast as certain to have none, is left out: it would be covered for free.
    """
    is_open = (_ACTUAL > 0) | (pl.col("forecast") > 0) | (pl.col("upper_95") > 0)
    return 100 * _ACTUAL.is_between(f"lower_{level}", f"upper_{level}").filter(is_open).mean()


def width(level: int) -> pl.Expr:
    """Measure the mean width of the interval of a level, in percent of the mean volume."""
    return _in_percent_of_volume((pl.col(f"upper_{level}") - pl.col(f"lower_{level}")).mean())


def pinball() -> pl.Expr:
    """Measure the mean quantile loss of the four bounds, in percent of the mean volume."""
    misses = {quantile: _ACTUAL - pl.col(bound) for bound, quantile in BOUNDS.items()}
    losses = [pl.max_horizontal(quantile * miss, (quantile - 1) * miss) for quantile, miss in misses.items()]
    return _in_percent_of_volume(pl.mean_horizontal(losses).mean())


def fallback_share() -> pl.Expr:
    """Measure the share of the forecasts that came from a fallback."""
    return 100 * pl.col("fallback").is_not_null().mean()


def score(rows: pl.DataFrame, by: Sequence[str], measures: Mapping[str, pl.Expr]) -> pl.DataFrame:
    """Measure each model's forecasts of what was reported, in groups."""
    return rows.drop_nulls("actual").group_by("model", *by).agg(**measures).sort("model", *by)


def mean_over_sites(site_scores: pl.DataFrame, by: Sequence[str] = ()) -> pl.DataFrame:
    """Average the sites' scores, so that each site counts alike, as in the papers."""
    means = pl.len().alias("sites"), pl.selectors.float().mean()
    return site_scores.group_by("model", *by).agg(means).sort("model", *by)


def score_spans(days: pl.DataFrame, totals: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """Score runs of days, and each site's total over each run. A site that had no volume is left out of MAPE alone."""
    days = days.drop_nulls("actual")
    busyness = pl.struct("actual", "date").rank(descending=True).over("model", "fold", "cutoff_date", "site")
    of_totals = {"mae": mae(), "rmse": rmse(), "mape": mape(), "smape": smape(), **_measure_bounds("total")}
    of_totals |= {"folds": pl.struct("fold", "cutoff_date").n_unique(), "fallback_share": fallback_share()}
    return pl.concat(
        [
            score(totals, by, of_totals),
            score(days, by, {"daily_wape": wape(), **_measure_bounds("daily")}),
            score(days.filter(busyness <= BUSIEST_DAYS), by, {"busiest_wape": wape()}),
        ],
        how="align",
    )


def _in_percent_of_volume(mean: pl.Expr) -> pl.Expr:
    """Divide by the mean volume. The result is null if there was none."""
    return pl.when(_ACTUAL.mean() > 0).then(100 * mean / _ACTUAL.mean())


def _measure_bounds(level: str) -> dict[str, pl.Expr]:
    return {
        f"{level}_coverage_80": coverage(80),
        f"{level}_coverage_95": coverage(95),
        f"{level}_width_80": width(80),
        f"{level}_pinball": pinball(),
    }
