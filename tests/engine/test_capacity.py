"""Capacity, backlog and shifts, against the normal distribution and a plain loop."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy.stats import norm

from parcelcast.engine.capacity import CAPACITIES_SCHEMA, Supply
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.resources import plan_outlook
from parcelcast.engine.uncertainty.distribution import describe_published_forecast

MEANS, SPREAD, CAPACITY = np.array([80.0, 130, 120, 70, 90, 105]), 10, 100.0


def days(correlation=0.0, **columns):
    """Make a forecast whose days are about normal, with a known correlation."""
    bounds = {name: norm.ppf(quantile, MEANS, SPREAD) for name, quantile in BOUNDS.items()}
    frame = pl.DataFrame({"date": [date(2024, 1, day) for day in range(1, 7)], "forecast": MEANS, **bounds})
    labels = {name: pl.lit("x") for name in ("run_id", "model", "peak", "site")} | {"cutoff_date": date(2023, 12, 1)}
    unknown = dict.fromkeys(("known_volume", "alternative_factor", "alternative_chance"), pl.lit(None, pl.Float64))
    frame = describe_published_forecast(frame.with_columns(**labels | unknown | columns))
    return frame.with_columns(level_share=correlation, autocorrelation=0.0)


def plan_capacity(days, capacity=CAPACITY):
    capacities = pl.DataFrame([("site", "x", None, capacity, 7.0)], CAPACITIES_SCHEMA, orient="row")
    return plan_outlook(days, Supply(0.9, capacities=capacities), seed=0).capacity


def queue(volumes):
    """Return each day's work and backlog."""
    left, handled, backlogs = 0, [], []
    for volume in volumes:
        handled.append(np.minimum(left + volume, CAPACITY))
        backlogs.append(left := np.maximum(0, left + volume - CAPACITY))
    return np.array(handled), np.array(backlogs)


@pytest.mark.parametrize("correlation", [0, 0.8])
def test_chances_backlog_and_staff_agree_with_a_large_simulation(correlation):
    covariance = SPREAD**2 * (correlation + (1 - correlation) * np.eye(6))
    handled, backlogs = queue(np.random.default_rng(1).multivariate_normal(MEANS, covariance, 50_000).T)
    table = plan_capacity(days(correlation))
    assert table["exceed_probability"].to_numpy() == pytest.approx(norm.sf(CAPACITY, MEANS, SPREAD), abs=0.04)
    assert table["backlog"].to_list() == list(queue(MEANS)[1]) == [0, 30, 50, 20, 10, 15]
    assert table["backlog_at_service_level"].to_numpy() == pytest.approx(np.quantile(backlogs, 0.9, axis=1), rel=0.15)
    assert table["backlog_probability"].to_numpy() == pytest.approx((backlogs > 0).mean(axis=1), abs=0.06)
    assert table["volume_to_staff"].to_numpy() == pytest.approx(np.quantile(handled, 0.9, axis=1), rel=0.01)


def test_staff_is_booked_for_what_was_carried_over_and_never_beyond_capacity():
    table = plan_capacity(days())
    assert table["shifts_needed"].to_list() == [14, 15, 15, 15, 15, 15]  # The fourth day brings only 70 of its own.


def test_without_a_capacity_each_day_is_staffed_for_its_own_volume():
    table = plan_capacity(days(), capacity=None)
    assert table["volume_to_staff"].to_numpy() == pytest.approx(norm.ppf(0.9, MEANS, SPREAD))
    assert table["exceed_probability"].count() == table["backlog"].count() == 0


def test_a_forecast_that_was_stored_without_bounds_gives_no_chances():
    table = plan_capacity(days(**dict.fromkeys(BOUNDS, pl.lit(None, pl.Float64)), has_range=False))
    assert table["exceed_probability"].count() == table["service_level"].count() == 0
    assert (table["backlog"][2], table["shifts_needed"][0]) == (50, 12)
