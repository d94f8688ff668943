"""A plan's progress and its flags, on synthetic volumes whose errors are known."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from hand_built import CUTOFF, FOLD_DAYS, LEVEL, PAST_FOLDS, draw_volumes, forecast, make_inputs
from parcelcast.engine.fold import KEY
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.progress import flag_departures, track_progress

SITES, DAYS_IN = 60, 20
TODAY = CUTOFF + timedelta(DAYS_IN)
VOLUMES = draw_volumes(np.random.default_rng(0), SITES, PAST_FOLDS + 1, lasting=0.3)
ACTUAL, SITE = pl.col("actual"), pl.col("site")


@pytest.fixture(scope="module")
def days():
    results = forecast(make_inputs(VOLUMES))
    days = results.tables["forecast_distributions"].hstack(results.days.select(*BOUNDS))
    actuals = VOLUMES.filter(pl.col("date") <= TODAY).rename({"volume": "actual"})
    return (
        days.join(actuals, on=KEY, how="left").sort(KEY).with_columns(planned="forecast", latest_forecast=0.9 * LEVEL)
    )


def track(days, actual=ACTUAL):
    return track_progress(days.with_columns(actual=actual), None, TODAY, seed=0)


def test_the_plan_is_split_into_what_came_what_is_unreported_and_what_is_to_come(days):
    progress = track(days, pl.when(pl.col("date") != TODAY).then(ACTUAL)).filter(member="site 03").row(0, named=True)
    came = days.filter(pl.col("date") < TODAY, site="site 03")["actual"]
    assert progress["actual_so_far"] == pytest.approx(came.sum())
    assert progress["plan_error"] == pytest.approx((came - LEVEL).abs().sum())
    parts = [progress[name] / LEVEL for name in ("planned_so_far", "planned_unreported", "planned_to_come")]
    assert parts == pytest.approx([DAYS_IN - 1, 1, FOLD_DAYS - DAYS_IN])
    assert progress["forecast_to_come"] == pytest.approx(0.9 * progress["planned_to_come"])


def test_few_sites_are_flagged_while_all_goes_as_planned(days):
    assert track(days).filter(level="site")["flag"].count() <= 0.1 * SITES


@pytest.mark.parametrize("tracker", [track, flag_departures])
def test_a_lasting_departure_is_flagged_with_its_direction(days, tracker):
    factor = SITE.replace_strict({"site 00": 1.4, "site 01": 0.6}, default=1.0)
    flags = dict(tracker(days.with_columns(ACTUAL * factor))["member", "flag"].rows())
    assert (flags["site 00"], flags["site 01"], flags["All sites"]) == ("above", "below", None)


def test_a_wide_miss_on_a_near_empty_day_flags_nobody(days):
    """The plan's first day is a Sunday with a hundredth of the volume, and three times that comes."""
    is_sunday = pl.col("date") == CUTOFF + timedelta(1)
    scale = pl.when(is_sunday).then(0.01).otherwise(1.0)
    quiet = days.with_columns(pl.col("planned", "multiplier") * scale)
    sites = track(quiet, pl.when(is_sunday).then(0.03 * LEVEL)).filter(level="site")
    assert (sites["actual_so_far"] > sites["upper_95_so_far"]).all()
    assert sites["flag"].count() == 0
