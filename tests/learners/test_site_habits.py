"""Recurring days, smoothed levels and weekday shares, on synthetic series whose true means are known."""

import numpy as np
import pytest

from parcelcast.learners.averaging import weigh_by_past_loss
from parcelcast.learners.recurrence import Cycle, find_habits
from parcelcast.learners.smoothing import YEAR_WEEKS, forecast_levels
from parcelcast.learners.weekday_shares import forecast_weekday_factors

PAST_DAYS, WEEKS = 3 * 364, 200
DAYS = np.arange(PAST_DAYS + 364)
CYCLES = {"month": Cycle(DAYS % 30, 18), "year": Cycle(DAYS % 364, 3, has_runs=True, only_dips=True)}


def draw(means, noise=0.05, seed=0):
    rng = np.random.default_rng(seed)
    return rng.poisson(means * rng.lognormal(0, noise, np.shape(means))).astype(float)


def habits_of(*factors, level=1000, **noise):
    means = level * np.where(DAYS % 7 < 5, 1, 0.5) * np.array(factors)
    return find_habits(draw(means, **noise)[:, :PAST_DAYS], CYCLES)


def test_a_busy_day_of_the_month_and_a_quiet_run_of_the_year_are_found_to_the_day():
    monthly, yearly = np.where(DAYS % 30 == 7, 2.5, 1), np.where((DAYS % 364) // 14 == 9, 0.2, 1)
    habits = habits_of(monthly, yearly, monthly * yearly)
    assert habits["month"] == pytest.approx(np.array([monthly, monthly**0, monthly]), rel=0.15)
    assert habits["year"][1] == pytest.approx(yearly, rel=0.25)
    assert habits["year"][2, yearly < 1].mean() == pytest.approx(0.2, rel=0.15)


def test_what_came_once_or_has_stopped_is_no_habit():
    once = np.where(DAYS // 21 == 40, 0.2, 1)
    stopped = np.where((DAYS % 30 == 7) & (DAYS < PAST_DAYS - 200), 2.5, 1)
    assert habits_of(once, stopped) == {}


@pytest.mark.parametrize(("level", "noise"), [(0.3, 0), (3, 0.1), (1000, 0.05), (1000, 0.6)])
def test_noise_is_seldom_taken_for_a_habit(level, noise):
    habits = habits_of(*np.ones((100, len(DAYS))), level=level, noise=noise)
    assert sum((factors != 1).any(axis=1).sum() for factors in habits.values()) <= 3


def test_each_series_gets_the_trend_and_the_season_that_its_past_shows():
    years = (np.arange(WEEKS + 8) - WEEKS) / YEAR_WEEKS
    means = 5000 * np.array([years**0, 2**years, 0.6**years, np.exp(np.sin(2 * np.pi * years)), *[years**0] * 6])
    forecast = forecast_levels(draw(means, 0.03)[:, :WEEKS], np.ones((len(means), WEEKS)), weeks_ahead=8)
    assert forecast.levels == pytest.approx(means[:, WEEKS:], rel=0.1)
    assert np.exp(forecast.weekly_growth[:3] * YEAR_WEEKS) == pytest.approx([1, 2, 0.6], rel=0.15)
    assert forecast.own_season_weight[3] > 0.9


def test_weeks_without_exposure_teach_nothing_and_small_counts_are_not_biased():
    exposures = np.random.default_rng(1).integers(0, 8, (200, WEEKS)).astype(float)
    forecast = forecast_levels(draw(0.25 * exposures, noise=0), exposures, weeks_ahead=4)
    assert forecast.levels.mean() == pytest.approx(0.25, rel=0.05)


def test_a_step_in_the_shape_of_the_week_is_followed_but_one_freak_day_or_a_season_is_not():
    expected = np.tile(np.array([1000.0] * 5 + [500] * 2)[:, None], (3, 1, WEEKS))
    means = expected.copy()
    means[0, 5:, -11:] *= 0.4
    means[1, 5, -2] *= 6
    means[2, 5:, (WEEKS - 1 - np.arange(WEEKS)) % 52 < 11] *= 0.4
    factors, has_step = forecast_weekday_factors(draw(means), expected, weeks_ahead=4)
    assert has_step.tolist() == [True, False, False]
    assert factors[0, 5:] / factors[0, :5].mean() == pytest.approx(0.4, rel=0.1)


def test_chance_gives_a_sparse_series_no_step():
    expected = np.full((200, 7, WEEKS), 0.25)
    factors, has_step = forecast_weekday_factors(draw(expected, noise=0), expected, weeks_ahead=4)
    assert not has_step.any()
    assert factors.min() > 0


def test_a_series_follows_its_own_clear_evidence_and_otherwise_the_others():
    weights = weigh_by_past_loss(np.array([[1.0, 1.0, 1.0, 2.0], [1.4, 1.4, 1.0, 1.0]]).repeat([5, 5, 1, 1], axis=1))
    assert weights.sum(axis=0) == pytest.approx(1)
    assert weights[0, -2] > 0.95 < weights[1, -1]
