"""Adjustments act on the sample paths."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from hand_built import CUTOFF, FOLD_DAYS, JOB, LEVEL, as_frame, draw_volumes, forecast, make_fold, make_inputs, width
from parcelcast.config import Adjustment
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.scenarios import make_scenario
from parcelcast.engine.uncertainty.paths import draw_paths
from parcelcast.jobs import steps
from parcelcast.jobs.job import NO_VOLUMES

DAY = CUTOFF + timedelta(3)
VOLUMES = draw_volumes(np.random.default_rng(0), sites=3)


def adjust(*changes, volumes=VOLUMES, model="flat", **fold):
    adjustments = [{"start": DAY, "sites": ["site 00"], **change} for change in changes]
    return forecast(make_inputs(volumes, adjustments=adjustments), model, **fold)


def adjusted_day(results):
    return results.days.filter(site="site 00", date=DAY)


def test_factors_and_additions_change_each_path_in_turn():
    changes = {"factor": 2.0}, {"add": -2100.0}, {"factor": 0.5}, {"add": 30.0}
    before, after = (
        next(draw_paths(results.tables["forecast_distributions"], seed=0)).volumes
        for results in (adjust(), adjust(*changes))
    )
    before[2] = np.maximum(before[2] * 2 - 2100, 0) * 0.5 + 30
    assert 0 < (before[2] == 30).mean() < 1
    assert after == pytest.approx(before)


@pytest.mark.parametrize("model", ["flat", "own_bounds"])
def test_a_set_day_gets_the_range_of_the_sites_days_of_that_size(model):
    """The day is a holiday, on which the model expects a hundredth of the usual and is often far off."""
    holiday = {"level": LEVEL / 100, "usual_level": LEVEL, "difficulty": pl.lit("break")}
    day = adjusted_day(adjust({"set": LEVEL}, model=model, **holiday))
    assert day["forecast", "model_forecast"].row(0) == (LEVEL, LEVEL / 100)
    assert width(day) == pytest.approx(width(adjusted_day(adjust())), rel=0.15)


def test_a_day_set_to_0_is_certain_and_a_set_day_ignores_a_possible_step():
    assert adjusted_day(adjust({"set": 0.0})).select(*BOUNDS).row(0) == (0, 0, 0, 0)
    assert adjusted_day(adjust({"set": LEVEL}, alternative_factor=0.2))["lower_95"].item() > 0.7 * LEVEL


def test_small_counts_stay_whole():
    counts = as_frame(np.random.default_rng(0).poisson(6, (3, 560)))
    bounds = adjusted_day(adjust({"factor": 1.37}, volumes=counts, level=6.0)).select(*BOUNDS).to_numpy()
    assert (bounds % 1 == 0).all()
    assert bounds.max() > 13


GROUPS = [("site 00", "region", "North"), ("site 01", "region", "North"), ("site 02", "region", "South")]
WEEK = {"start": DAY, "end": DAY + timedelta(6)}
UNEVEN = LEVEL * (1 + pl.col("days_ahead") % 3)


def adjust_network(*adjustments, recent_volumes=NO_VOLUMES):
    inputs = replace(make_inputs(VOLUMES, GROUPS, adjustments=adjustments), recent_volumes=recent_volumes)
    fold = make_fold(inputs)
    return steps.forecast(JOB, inputs, replace(fold, days=fold.days.with_columns(level=UNEVEN)), "flat")


def changed_days(results):
    days = results.days.with_columns(change=pl.col("forecast") - pl.col("model_forecast"))
    return days.filter(pl.col("change") != 0)


def test_an_added_total_is_shared_over_a_regions_days_in_proportion_to_their_forecasts():
    days = changed_days(adjust_network({**WEEK, "where": {"region": "North"}, "add_total": 700}))
    assert (days.height, set(days["site"])) == (14, {"site 00", "site 01"})
    assert days["change"].to_numpy() == pytest.approx(700 * days["model_forecast"] / days["model_forecast"].sum())


def test_a_set_total_counts_what_has_already_come_in_its_period():
    period = {"start": CUTOFF - timedelta(1), "end": CUTOFF + timedelta(2), "set_total": 30_000}
    come = VOLUMES.filter(pl.col("date") >= period["start"])
    days = changed_days(adjust_network(period, recent_volumes=come))
    assert days["forecast"].sum() + come["volume"].sum() == pytest.approx(30_000)


def test_days_beyond_the_forecast_keep_their_share_of_a_total():
    """Half of the period lies after the last day that is forecast."""
    last_day = CUTOFF + timedelta(FOLD_DAYS)
    days = changed_days(
        adjust_network({"start": last_day - timedelta(5), "end": last_day + timedelta(6), "add_total": 80})
    )
    assert days["change"].sum() == pytest.approx(40)


def test_overlapping_adjustments_are_each_kept_with_their_author_and_their_effect():
    tables = adjust_network(
        {**WEEK, "factor": 1.2, "reason": "sale", "author": "Sales"},
        {"start": DAY, "sites": ["site 00"], "add": 50, "reason": "sale", "author": "Depot"},
    ).tables
    effects, total = tables["adjustment_effects"], tables["rollups"].filter(level="network", period="whole")
    assert effects["author", "sites"].rows() == [("Sales", 3), ("Depot", 1)]
    assert effects["total_before"].to_list() == pytest.approx(
        [total["model_forecast"].item(), effects["total_after"][0]]
    )
    assert effects["total_after"][1] == pytest.approx(total["forecast"].item())
    alone = tables["adjusted_days"].filter(site="site 00", date=DAY)["forecast_alone"]
    assert alone.to_list() == pytest.approx([1.2 * LEVEL, LEVEL + 50])


@pytest.mark.parametrize(
    ("adjustment", "warning"),
    [
        ({**WEEK, "add": 10_000}, "implausible for its sites and days. `add` acts on each site and day"),
        ({**WEEK, "add_total": 10_000}, None),
        ({"start": DAY, "sites": ["site 00"], "set": 10 * LEVEL}, "Check its amount"),
        ({"start": DAY, "sites": ["site 00"], "set": 0}, None),
        ({"start": CUTOFF, "sites": ["long gone"], "factor": 9}, None),
        ({"start": CUTOFF + timedelta(999), "factor": 1.1}, "touches no day of this forecast"),
    ],
)
def test_only_an_adjustment_that_looks_like_a_mistake_gets_a_warning(adjustment, warning, caplog):
    adjust_network(adjustment)
    assert warning in caplog.text if warning else "adjustment" not in caplog.text


def test_a_scenario_equals_a_forecast_that_was_issued_with_its_adjustments():
    issued, what_if = {**WEEK, "add": 40}, {**WEEK, "where": {"region": "North"}, "factor": 1.3}
    base, wanted = adjust_network(issued, {**what_if, "scenario": "high"}), adjust_network(issued, what_if)
    assert_frame_equal(base.days, adjust_network(issued).days)

    groups = make_inputs(VOLUMES, GROUPS).frames["site_groups"]
    no_peaks = base.tables["rollups"].filter(period="peak")
    scenario = make_scenario(
        base.tables["forecast_distributions"], [Adjustment(**what_if)], groups, NO_VOLUMES, no_peaks
    )
    assert_frame_equal(scenario.days.select("forecast", *BOUNDS), wanted.days.select("forecast", *BOUNDS))
    assert_frame_equal(scenario.sums.drop("issued_forecast"), wanted.tables["rollups"])
    assert scenario.sums["issued_forecast"].to_list() == pytest.approx(base.tables["rollups"]["forecast"].to_list())
