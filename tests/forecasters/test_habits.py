"""Each site's own habits survive in `auto`'s forecast, from the loaded volumes on. The network is synthetic."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import parcelcast
from support import load_frame, published

pytestmark = [pytest.mark.slow, pytest.mark.without_suites, pytest.mark.without_data_tests]

FIRST, CUTOFF, DAYS_AHEAD = date(2021, 1, 1), date(2024, 5, 26), 90
OUTAGE = (date(2024, 4, 15), date(2024, 4, 21))
DAY = pl.col("date")
YEARS_AHEAD = (DAY - CUTOFF).dt.total_days() / 365
IS_IN_AUGUST = (DAY.dt.month() == 8) & (DAY.dt.day() <= 14)
IS_IN_SEASON = DAY.dt.month().is_between(6, 9)
IS_WEEKEND = DAY.dt.weekday() > 5
IS_SECOND_TUESDAY = (DAY.dt.weekday() == 2) & DAY.dt.day().is_between(8, 14)


def where(condition, factor):
    return pl.when(condition).then(factor).otherwise(1.0)


# Each site has its factor on an ordinary site, the days on which it is checked, and the notice that names it.
HABITS = {
    "shuts": (where(IS_IN_AUGUST, 0), ~IS_IN_AUGUST, "yearly_closure"),
    "summer": (where(~IS_IN_SEASON, 0), IS_IN_SEASON, "yearly_closure"),
    "slows": (where(IS_IN_AUGUST, 0.25), IS_IN_AUGUST, "yearly_habit"),
    "market day": (where(IS_SECOND_TUESDAY, 2), IS_SECOND_TUESDAY, "monthly_habit"),
    "reshaped": (where(IS_WEEKEND & (YEARS_AHEAD > -0.25), 0.5), IS_WEEKEND, "weekday_shift"),
    "growing": (1.8**YEARS_AHEAD, True, "trend"),
    **{f"plain {number}": (pl.lit(1.0 + number), True, None) for number in range(4)},
}


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    folder = tmp_path_factory.mktemp("habits") / "ws"
    rng, means = np.random.default_rng(0), true_means().filter(DAY <= CUTOFF)
    volumes = means.with_columns(volume=rng.poisson(means["mean"] * rng.lognormal(0, 0.05, means.height)))
    load_frame(volumes.select("site", "date", pl.col("volume") * ~DAY.is_between(*OUTAGE)), folder, "DE")
    parcelcast.forecast_daily(workspace=folder, days=DAYS_AHEAD)
    return folder


def true_means():
    days = pl.date_range(FIRST, CUTOFF + timedelta(DAYS_AHEAD), eager=True).to_frame("date")
    factors = {site: factor for site, (factor, _, _) in HABITS.items()}
    factors |= {f"seldom {number}": pl.lit(0.0003) for number in range(4)}
    ordinary = 1000 * where(IS_WEEKEND, 0.6)
    return pl.concat(days.with_columns(site=pl.lit(site), mean=ordinary * factor) for site, factor in factors.items())


@pytest.fixture(scope="module")
def days(workspace):
    return published(workspace, "daily_forecast").join(true_means(), on=["site", "date"])


@pytest.mark.parametrize("site", HABITS)
def test_a_habit_is_followed_and_named(workspace, days, site):
    _, is_checked, kind = HABITS[site]
    checked = days.filter(is_checked, site=site)
    assert checked["forecast"].sum() == pytest.approx(checked["mean"].sum(), rel=0.1)
    assert set(published(workspace, "data_notices").filter(site=site)["kind"]) - {"outage"} == {kind} - {None}


def test_a_yearly_closure_is_forecast_to_the_day(days):
    closed = days.filter(pl.col("site").is_in(["shuts", "summer"]))
    assert (closed["upper_95"] == 0).equals(closed["mean"] == 0)


def test_a_site_that_seldom_has_volume_has_no_day_that_is_surely_empty(days):
    seldom = days.filter(pl.col("site").str.starts_with("seldom"))
    assert seldom["upper_95"].min() >= 1
    assert seldom["forecast"].sum() == pytest.approx(seldom["mean"].sum(), rel=0.2)


def test_a_week_without_volume_anywhere_is_named_as_an_outage(workspace):
    outages = published(workspace, "data_notices").filter(kind="outage")
    assert outages["start_date", "end_date", "action"].unique().rows() == [(*OUTAGE, "set aside")]
    assert "plain 0" in outages["site"]
