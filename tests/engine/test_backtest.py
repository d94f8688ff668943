"""A backtest's scores leave out no miss."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from hand_built import CUTOFF, JOB, LEVEL, PAST_FOLDS, draw_volumes, make_fold, make_inputs
from parcelcast.engine.backtest import score_drivers
from parcelcast.engine.issuing import Issued
from parcelcast.jobs import steps

VOLUMES = draw_volumes(np.random.default_rng(0), sites=4, folds=PAST_FOLDS + 1)
IS_TESTED = pl.col("date") > CUTOFF
IS_FIRST_SITE = pl.col("site") == "site 00"


def backtest(volumes, served=True):
    inputs = make_inputs(volumes)
    fold = make_fold(inputs)
    return steps.backtest(JOB, inputs, [replace(fold, days=fold.days.filter(served))], ["flat"]).tables


def test_a_site_that_closes_after_the_cutoff_counts_in_every_score_but_mape():
    volumes = VOLUMES.with_columns(pl.col("volume") * ~(IS_TESTED & IS_FIRST_SITE))
    tables = backtest(volumes)
    (summary,), tested = tables["summary"].to_dicts(), volumes.filter(IS_TESTED)
    assert summary["daily_wape"] == pytest.approx(100 * (tested["volume"] - LEVEL).abs().sum() / tested["volume"].sum())
    assert summary["daily_wape"] > 33
    assert summary["total_coverage_80"] <= 75

    totals = tested.group_by("site").agg(pl.col("volume").sum())["volume"]
    assert summary["mae"] == pytest.approx((totals - 56 * LEVEL).abs().mean())
    assert summary["mape"] == pytest.approx(100 * (56 * LEVEL / totals.filter(totals > 0) - 1).abs().mean())
    closed = tables["scores"].filter(IS_FIRST_SITE)
    assert closed["mape", "daily_wape", "daily_coverage_80"].row(0) == (None, None, 0)


def test_a_site_that_was_taken_for_closed_and_reopens_is_a_miss_of_every_range():
    tables = backtest(VOLUMES, served=~IS_FIRST_SITE)
    reopened = tables["days"].filter(IS_FIRST_SITE)
    assert reopened["forecast", "lower_95", "upper_95", "fallback"].unique().rows() == [(0, 0, 0, "closed")]
    scores = tables["scores"].filter(IS_FIRST_SITE)
    assert scores["daily_wape", "daily_coverage_95", "total_coverage_95"].row(0) == pytest.approx((100, 0, 0))
    assert tables["summary"]["daily_coverage_95"].item() <= 75


def test_a_sum_and_its_range_cover_only_the_reported_days():
    is_unreported = IS_FIRST_SITE & IS_TESTED & (pl.col("date").dt.day() % 2 == 0)
    totals = backtest(VOLUMES.filter(~is_unreported))["sums"].filter(member="site 00", period="whole")
    reported = VOLUMES.filter(IS_FIRST_SITE, IS_TESTED, ~is_unreported)
    assert totals["forecast", "actual"].row(0) == pytest.approx((LEVEL * reported.height, reported["volume"].sum()))
    assert totals["upper_95"].item() < 1.15 * totals["forecast"].item()


def test_a_driver_that_made_the_backtest_worse_is_named_in_a_warning(caplog):
    days = pl.DataFrame({"model": "auto", "site": "A", "date": [CUTOFF], "forecast": 120.0, "actual": 100.0})
    effects = pl.DataFrame({"driver": ["harmful", "helpful"], "site": "A", "date": CUTOFF, "effect": [15.0, -30.0]})
    issued = Issued("auto", make_fold(make_inputs(VOLUMES)), days, {"driver_effects": effects})
    score_drivers([issued], effects.select("driver", is_always_known=False))
    assert "harmful made the backtest worse: days were off by 20.0% with it, and by 5.0% without it" in caplog.text
    assert "helpful" not in caplog.text
