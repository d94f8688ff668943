"""Forecast past folds, each from its own cutoff, and put the forecasts beside what happened."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from parcelcast.engine.fold import KEY, Fold
from parcelcast.engine.issuing import Issued, Named, issue
from parcelcast.engine.runner import fit_all
from parcelcast.engine.scores import score, wape
from parcelcast.errors import listing

logger = logging.getLogger(__name__)


def backtest(folds: Sequence[Fold], models: Named, fallbacks: Named, actuals: pl.DataFrame) -> list[Issued]:
    """`actuals` has `site`, `date` and `actual`. Days that were known at their cutoff are no test, and are left out."""
    # The latest folds are the largest and go first, so that the cores finish together.
    fit_all(need for fold in reversed(folds) for model in reversed(list(models.values())) for need in model.needs(fold))
    results = []
    for number, fold in enumerate(folds, start=1):
        logger.info("Scoring %s, forecast from %s (%d of %d)", fold.name, fold.cutoff_date, number, len(folds))
        happened = actuals.filter(pl.col("date").is_between(fold.start_date, fold.end_date))
        reopened = _reopened_sites(fold, actuals)
        for name, model in models.items():
            issued = issue(fold, name, model, fallbacks)
            days = issued.days.filter(pl.col("date") > pl.col("cutoff_date"))
            days = pl.concat([days, _zeros(reopened, days)], how="diagonal")
            results.append(replace(issued, days=days.join(happened, on=KEY, how="left", maintain_order="left")))
    for fold in folds:
        fold.marts.memo.clear()  # it and its folds hold each other, and so would outlast the backtest
    return results


def all_days(results: Sequence[Issued]) -> pl.DataFrame:
    return pl.concat([issued.days for issued in results], how="diagonal_relaxed")


def _reopened_sites(fold: Fold, actuals: pl.DataFrame) -> pl.DataFrame:
    """Those that had opened by the cutoff, were taken for closed, and then had volume."""
    is_in_fold = pl.col("date").is_between(fold.start_date, fold.end_date)
    unserved = actuals.filter(pl.col("actual") > 0, ~pl.col("site").is_in(fold.sites.implode()))
    sites = unserved.group_by("site").agg(has_reopened=(pl.col("date").min() <= fold.cutoff_date) & is_in_fold.any())
    return sites.filter("has_reopened").select("site").sort("site")


def _zeros(sites: pl.DataFrame, days: pl.DataFrame) -> pl.DataFrame:
    """To be taken for closed is to be forecast 0, and is scored so."""
    dates = days.select("model", "fold", "cutoff_date", "date").unique(maintain_order=True)
    return sites.join(dates, how="cross").with_columns(forecast=0.0, fallback=pl.lit("closed"))


def driver_scores(results: Sequence[Issued], always_known: pl.DataFrame) -> pl.DataFrame:
    """The error with and without each driver's effect. `always_known` has each `driver`, and `is_always_known`."""
    explained = [issued for issued in results if "driver_effects" in issued.tables]
    if not explained:
        return always_known.clear()
    days = pl.concat(
        issued.days.drop_nulls("actual")
        .select("model", *KEY, "forecast", "actual")
        .join(always_known, how="cross")
        .join(issued.tables["driver_effects"].select("driver", *KEY, "effect"), on=["driver", *KEY], how="left")
        for issued in explained
    )
    without = days.with_columns(pl.col("forecast") - pl.col("effect").fill_null(0))
    by = ["driver", "is_always_known"]
    scores = score(days, by, {"wape_with": wape()}).join(
        score(without, by, {"wape_without": wape()}), on=["model", *by]
    )
    if assumed := scores.filter("is_always_known")["driver"].to_list():
        logger.warning(
            "These drivers have no known_on, so the backtest takes their final values as known in advance: %s. If they "
            "were not, it flatters them.",
            listing(assumed),
        )
    return scores
