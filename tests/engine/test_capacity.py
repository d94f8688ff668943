from datetime import date

import numpy as np
import polars as pl
import pytest
from scipy.stats import norm

from parcelcast.engine.capacity import capacity_table
from parcelcast.engine.intervals import BOUNDS
from parcelcast.report.sections.tracking import outside_bounds

MEANS, SPREAD, CAPACITY = np.array([80.0, 130, 120, 70, 90, 105]), 10, 100.0


def days(correlation=0.0, **columns):
    """A forecast whose days are normal, with a known correlation."""
    total_spread = SPREAD * (6 + 30 * correlation) ** 0.5
    bounds = {name: norm.ppf(quantile, MEANS, SPREAD) for name, quantile in BOUNDS.items()}
    frame = pl.DataFrame({"date": [date(2024, 1, day) for day in range(1, 7)], "forecast": MEANS, **bounds})
    labels = {name: pl.lit("x") for name in ("run_id", "model", "peak", "site")} | {"cutoff_date": date(2023, 12, 1)}
    figures = {"capacity": CAPACITY, "parcels_per_shift": 7.0, "total_range": 2 * norm.ppf(0.9) * total_spread}
    return frame.with_columns(**labels | figures | columns)


def queue(volumes):
    left, history = 0, []
    for volume in volumes:
        history.append(left := np.maximum(0, left + volume - CAPACITY))
    return np.array(history)


def test_chances_shifts_and_backlog_equal_the_normal_distribution_and_a_loop():
    table = capacity_table(days(), service_level=0.95, seed=0)
    assert table["exceed_probability"].to_numpy() == pytest.approx(norm.sf(CAPACITY, MEANS, SPREAD))
    assert table["shifts_needed"].to_list() == list(np.ceil(norm.ppf(0.95, MEANS, SPREAD) / 7))
    assert table["backlog"].to_list() == list(queue(MEANS)) == [0, 30, 50, 20, 10, 15]


@pytest.mark.parametrize("correlation", [0, 0.8])
def test_a_bad_cases_backlog_follows_how_the_days_move_together(correlation):
    covariance = SPREAD**2 * (correlation + (1 - correlation) * np.eye(6))
    paths = queue(np.random.default_rng(1).multivariate_normal(MEANS, covariance, 50_000).T)
    table = capacity_table(days(correlation), service_level=0.9, seed=0)
    assert table["backlog_at_service_level"].to_numpy() == pytest.approx(np.quantile(paths, 0.9, axis=1), rel=0.12)
    assert table["backlog_probability"].to_numpy() == pytest.approx((paths > 0).mean(axis=1), abs=0.05)


def test_a_model_without_bounds_gives_no_chances():
    table = capacity_table(days(**dict.fromkeys([*BOUNDS, "total_range"], pl.lit(None, pl.Float64))), 0.9, seed=0)
    assert table["exceed_probability"].count() == table["service_level"].count() == 0
    assert (table["backlog"][2], table["shifts_needed"][0]) == (50, 12)


@pytest.mark.parametrize(
    ("surprises", "is_flagged"),
    [
        ([0, 15, 0, -15, 0, 15], False),
        ([15, 15, 15, 15, 0, 0], True),
        ([0, 0, 0, 0, 0, -25], True),
        ([25, 0, 0, 0, 0, 0], False),
    ],
)
def test_a_site_is_flagged_for_a_run_outside_its_bounds_or_a_far_miss_just_now(surprises, is_flagged):
    history = days(job=pl.lit("peak"), actual=pl.Series(MEANS + surprises))
    assert outside_bounds(history)["is_flagged"].to_list() == [is_flagged]
