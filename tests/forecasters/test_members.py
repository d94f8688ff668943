"""`auto`'s members and weights on small synthetic series, which need no warehouse but its calendar."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from parcelcast.forecasters.days.auto import MEMBERS, weigh_members
from parcelcast.forecasters.days.calendar_terms import encode_calendar
from parcelcast.forecasters.days.like_days import forecast_from_like_days
from parcelcast.forecasters.days.panel import Panel
from parcelcast.forecasters.days.regression import BY_DATES, BY_WORKING_DAYS
from support import query

every_regression = pytest.mark.parametrize("regression", [BY_WORKING_DAYS, BY_DATES], ids=["working_days", "dates"])


@pytest.fixture(scope="module")
def calendar(finished):
    return query(finished, "from marts.calendar_days where date >= '2021-01-01' order by date")


def panel_of(calendar, volumes, cutoff_date, days_ahead=28):
    """The panel of some sites' volumes on every day of the calendar, and the volumes that followed the cutoff."""
    days = calendar.filter(pl.col("date") <= cutoff_date + timedelta(days_ahead))
    known = days.height - days_ahead
    sites = pl.Series("site", map(str, range(len(volumes))))
    return Panel(sites, days, volumes[:, :known]), volumes[:, known : days.height]


def forecast(regression, panel):
    return regression.fit(panel, encode_calendar(panel.days)).predict()[:, panel.ages < 0]


def volumes_of(calendar, expression):
    return calendar.select(expression.cast(pl.Float64)).to_numpy().T


@every_regression
def test_the_year_ends_lull_is_not_taken_for_a_step(calendar, regression):
    volumes = volumes_of(calendar, 100 - 40 * pl.col("days_from_new_year").is_between(-10, 4))
    panel, actual = panel_of(calendar, volumes, date(2024, 1, 4))
    assert forecast(regression, panel)[:, 7:].mean() == pytest.approx(actual[:, 7:].mean(), rel=0.06)


def test_a_surge_that_keeps_its_date_is_placed_by_dates(calendar):
    volumes = volumes_of(calendar, 100 + 200 * (pl.col("days_from_festival") == -10))
    panel, actual = panel_of(calendar, volumes, date(2023, 9, 4))
    days = forecast(BY_DATES, panel)
    assert days.argmax() == actual.argmax()
    assert days.max() == pytest.approx(300, rel=0.1)


@every_regression
def test_volume_that_comes_in_lumps_is_not_forecast_low(calendar, regression):
    volumes = 100.0 * (np.random.default_rng(0).random((20, calendar.height)) < 0.1)
    panel, _ = panel_of(calendar, volumes, date(2023, 6, 30), days_ahead=56)
    assert forecast(regression, panel).mean() == pytest.approx(10, rel=0.15)


def test_a_trend_adds_no_more_than_half_a_years_growth(calendar):
    volumes = 2 ** (np.arange(calendar.height) / 365) * np.random.default_rng(0).normal(1, 0.15, (1, calendar.height))
    panel, _ = panel_of(calendar, volumes, date(2022, 12, 31), days_ahead=400)
    (days,) = forecast(BY_DATES, panel)
    assert 1.05 < days[364:392].mean() / days[:28].mean() < 2**0.5


def test_like_days_carry_each_sites_own_holidays_forward_and_leave_other_days(calendar):
    is_lost_day = pl.col("is_holiday") & ~pl.col("is_weekend")
    volumes = np.vstack([volumes_of(calendar, 100 + change * is_lost_day) for change in (-80, 60)])
    panel, actual = panel_of(calendar, volumes, date(2023, 9, 4), days_ahead=56)
    flat = np.full((2, panel.days.height), 100.0)
    assert forecast_from_like_days(panel, flat, flat, flat)[:, panel.ages < 0] == pytest.approx(actual, abs=20)


def past_days(folds):
    errors = {"by_working_days": 10.0, "by_dates": -20.0, "like_days": 10.0, "pooled_trees": 10.0}
    days = pl.DataFrame({"past_fold": range(folds)}).with_columns(is_shut=False, volume=100.0)
    return days.with_columns(**{member: 100 + error for member, error in errors.items()})


def test_weights_follow_the_errors_as_folds_gather():
    none, two = (weigh_members(past_days(folds)) for folds in (0, 2))
    assert none.select("weight", "past_wape").rows() == [(weight / 5, None) for weight in MEMBERS.values()]
    assert two["past_wape"].to_list() == pytest.approx([10, 20, 10, 10])
    assert two["weight"].to_list() == pytest.approx(np.array([1, 1 / 4, 2, 1]) / 4.25, rel=1e-3)
