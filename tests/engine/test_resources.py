"""The units to book, and how they fare, on synthetic volumes whose distribution is known."""

from dataclasses import replace
from datetime import date
from math import ceil

import numpy as np
import polars as pl
import pytest

from hand_built import CUTOFF, FOLD_DAYS, JOB, PAST_FOLDS, draw_volumes, forecast, make_fold, make_inputs
from parcelcast.engine.capacity import CAPACITIES_SCHEMA, RESOURCES_SCHEMA, Supply
from parcelcast.engine.resources import count_units_used, plan_outlook
from parcelcast.jobs import steps

HUB = [(f"site {number:02}", "hub", "East") for number in range(4)]
INPUTS = make_inputs(draw_volumes(np.random.default_rng(0), sites=12, folds=PAST_FOLDS + 1), HUB)


def make_supply(*resources, capacities=()):
    frames = (
        pl.DataFrame(capacities, CAPACITIES_SCHEMA, orient="row"),
        pl.DataFrame(resources, RESOURCES_SCHEMA, orient="row"),
    )
    return Supply(0.9, INPUTS.frames["site_groups"], *frames)


@pytest.fixture(scope="module")
def issued():
    return forecast(INPUTS)


def plan(issued, supply):
    return plan_outlook(issued.tables["forecast_distributions"], supply, seed=0)


def test_at_a_service_level_of_90_percent_the_units_cover_the_upper_80_percent_bound(issued):
    needs = plan(issued, make_supply(("sorters", None, None, 70.0, 16.0))).needs
    wanted = [ceil(bound / 70) for bound in issued.days["upper_80"]]
    at_sites = needs.filter(level="site")
    assert at_sites["units_needed"].to_list() == wanted
    assert at_sites["extra_units"].to_list() == [max(units - 16, 0) for units in wanted]
    assert needs.filter("is_sum")["units_needed"].sum() == sum(wanted)


def test_a_groups_resource_is_sized_on_its_own_range_and_its_sites_get_none_of_the_general_one(issued):
    needs = plan(issued, make_supply(("trucks", "hub", "East", 10.0, None), ("trucks", None, None, 10.0, None))).needs
    at_hub, summed = needs.filter(level="hub"), issued.tables["rollups"].filter(member="East", period="day")
    assert at_hub["volume_to_staff"].to_list() == pytest.approx(summed["upper_80"].to_list())
    hub_sites = issued.days.filter(pl.col("site").is_in([site for site, *_ in HUB]))
    assert at_hub["volume_to_staff"].sum() < 0.97 * hub_sites["upper_80"].sum()
    assert needs.filter(level="site")["member"].n_unique() == 8
    assert at_hub["extra_units"].count() == 0


def test_a_groups_capacity_is_set_against_the_groups_own_paths(issued):
    first_day = issued.tables["rollups"].filter(member="East", period="day").row(0, named=True)
    supply = make_supply(capacities=[("hub", "East", None, first_day["upper_80"], None)])
    assert plan(issued, supply).capacity["exceed_probability"][0] == pytest.approx(0.1, abs=0.005)


def test_the_backtest_counts_the_days_that_sufficed_and_the_idle_units_as_a_loop_does():
    inputs = replace(INPUTS, supply=make_supply(("hours", None, None, 5.0, None)))
    tables = steps.backtest(JOB, inputs, [make_fold(inputs, CUTOFF)], ["flat"]).tables
    spare = [ceil(bound / 5) - ceil(actual / 5) for bound, actual in tables["days"]["upper_80", "actual"].rows()]
    scores = tables["resource_scores"].filter("is_sum").row(0, named=True)
    assert scores["days"] == len(spare) == 12 * FOLD_DAYS
    assert scores["sufficed_share"] == pytest.approx(100 * np.mean([units >= 0 for units in spare]))
    assert 85 < scores["sufficed_share"] < 97
    assert scores["idle_units"] == sum(units for units in spare if units > 0)
    assert scores["short_units"] == -sum(units for units in spare if units < 0)


def test_the_units_used_follow_the_backlog_and_wait_for_a_days_volume():
    days = pl.DataFrame({"date": [date(2024, 1, day) for day in (1, 2, 3)], "actual": [150.0, 20.0, None]})
    labels = {"resource": pl.lit("sorters"), "level": pl.lit("site"), "member": pl.lit("A")}
    used = count_units_used(days.with_columns(**labels, capacity=100.0, parcels_per_unit=10.0, units_needed=8))
    assert used["units_used", "has_sufficed"].rows() == [(10, False), (7, True), (None, None)]
