"""Put forecasts of past folds beside what happened."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from parcelcast.engine.fold import KEY
from parcelcast.engine.issuing import Issued
from parcelcast.engine.scores import score, wape
from parcelcast.engine.uncertainty.distribution import describe_as_empty
from parcelcast.errors import listing

logger = logging.getLogger(__name__)

# A row of `driver_scores` shows harm if the difference is large enough to be seen in one decimal.
IS_HARMFUL = pl.col("wape_with") - pl.col("wape_without") >= 0.1


def join_actuals(issued: Issued, actuals: pl.DataFrame) -> Issued:
    """Give a calibrated forecast's days their `actual`, from rows of `site`, `date` and `actual`.

    Days that were known at their cutoff are no test, and are left out. A site that was taken for closed, and then had
    volume, is scored as having been forecast to have none, with certainty.
    """
    days = issued.days.filter(pl.col("date") > pl.col("cutoff_date"))
    dates = days.select("model", "cutoff_date", "date", "step").unique("date")
    reopened = _find_reopened_sites(issued, actuals).join(dates, how="cross").with_columns(fallback=pl.lit("closed"))
    days = pl.concat([days, describe_as_empty(reopened)], how="diagonal_relaxed")
    happened = actuals.filter(pl.col("date").is_between(issued.fold.start_date, issued.fold.end_date))
    return replace(issued, days=days.join(happened, on=KEY, how="left").sort(KEY))


def _find_reopened_sites(issued: Issued, actuals: pl.DataFrame) -> pl.DataFrame:
    fold = issued.fold
    is_in_fold = pl.col("date").is_between(fold.start_date, fold.end_date)
    unserved = actuals.filter(pl.col("actual") > 0, ~pl.col("site").is_in(fold.sites.implode()))
    sites = unserved.group_by("site").agg(has_reopened=(pl.col("date").min() <= fold.cutoff_date) & is_in_fold.any())
    return sites.filter("has_reopened").select("site")


def concat_days(results: Sequence[Issued]) -> pl.DataFrame:
    """Stack the days of several forecasts."""
    return pl.concat([issued.days for issued in results], how="diagonal_relaxed")


def score_drivers(results: Sequence[Issued], drivers: pl.DataFrame) -> pl.DataFrame:
    """Measure the error with and without each driver's effect. `drivers` has each `driver`, and `is_always_known`."""
    explained = [issued for issued in results if "driver_effects" in issued.tables]
    if not explained:
        return drivers.clear()
    days = pl.concat(
        issued.days.drop_nulls("actual")
        .select("model", *KEY, "forecast", "actual")
        .join(drivers, how="cross")
        .join(issued.tables["driver_effects"].select("driver", *KEY, "effect"), on=["driver", *KEY], how="left")
        for issued in explained
    )
    by = ["driver", "is_always_known"]
    with_driver = score(days, by, {"wape_with": wape()})
    without_effect = days.with_columns(pl.col("forecast") - pl.col("effect").fill_null(0))
    scores = with_driver.join(score(without_effect, by, {"wape_without": wape()}), on=["model", *by])
    if assumed := scores.filter("is_always_known")["driver"].to_list():
        logger.warning(
            "These drivers have no known_on, so the backtest takes their final values as known in advance: %s. If they "
            "were not, it flatters them.",
            listing(assumed),
        )
    for driver, wape_with, wape_without in scores.filter(IS_HARMFUL)["driver", "wape_with", "wape_without"].rows():
        logger.warning(
            "The driver %s made the backtest worse: days were off by %.1f%% with it, and by %.1f%% without it. "
            "Check its values and their dates, or take it out.",
            *(driver, wape_with, wape_without),
        )
    return scores
