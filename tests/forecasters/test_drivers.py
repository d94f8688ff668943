"""The driver model on synthetic volumes whose true make-up is known, without dbt."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

from parcelcast.forecasters.drivers.amounts import estimate_amount_effects, find_amounts
from parcelcast.forecasters.drivers.conditions import Condition, estimate_lifts
from parcelcast.forecasters.drivers.history import Grid, History, Revisions

SITES, PAST_DAYS, DAYS = pl.Series("site", list("ABCDEF")), 600, 800
DATES = pl.date_range(date(2022, 1, 3), date(2022, 1, 3) + timedelta(DAYS - 1), eager=True).alias("date")
GRID = Grid(SITES, DATES.head(PAST_DAYS))
SHAPE, PAST, COMING = (len(SITES), DAYS), np.s_[:, :PAST_DAYS], np.s_[:, PAST_DAYS:]
IS_WEEKEND, IS_PEAK = np.arange(DAYS) % 7 >= 5, np.arange(DAYS) % 100 >= 75
CALENDAR = pl.DataFrame({"date": DATES, "is_working_day": ~IS_WEEKEND, "is_peak_day": IS_PEAK})
# The true mean of each day, which is the best that history alone can say.
BASELINE = np.geomspace(200, 5000, len(SITES))[:, None] * np.where(IS_WEEKEND, 0.4, 1) * np.where(IS_PEAK, 1.8, 1)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def vary(rng, spread):
    """Draw factors with a mean of 1."""
    return rng.lognormal(-(spread**2) / 2, spread, SHAPE)


def rows_of(dates, **columns):
    rows = SITES.to_frame().join(dates.to_frame(), how="cross", maintain_order="left_right")
    return rows.with_columns(**{name: values.ravel() for name, values in columns.items()})


def make_history(volumes, values_by_lead, baseline=BASELINE):
    """Make a history in which each value becomes known at its lead, and stands until the next shorter one."""
    leads = sorted(values_by_lead)
    spans = [
        rows_of(DATES, value=values_by_lead[lead])
        .drop_nans()
        .with_columns(driver=pl.lit("x"), shortest_lead_days=shorter + 1, longest_lead_days=lead)
        for shorter, lead in zip([0, *leads], leads, strict=False)
    ]
    return History(GRID, volumes[PAST], baseline[PAST], Revisions.split(GRID, pl.concat(spans), ["x"]))


def coming_days(lead, baseline=BASELINE):
    return rows_of(DATES.tail(-PAST_DAYS), forecast=baseline[COMING]).with_columns(days_ahead=lead)


def forecast_with_amount(volumes, values_by_lead, lead, baseline=BASELINE):
    """Return the forecasts of the coming days, each from `lead` days before it, and their error factors."""
    history, values = make_history(volumes, values_by_lead, baseline), values_by_lead[lead][COMING].reshape(-1, 1)
    estimates, _ = estimate_amount_effects(history, CALENDAR, coming_days(lead, baseline), values)
    changes, factors = (each.reshape(len(SITES), -1) for each in estimates)
    return baseline[COMING] + np.nan_to_num(changes), factors


def estimate_condition(volumes, values_by_lead, lead, usual):
    past, coming = (Condition(part, np.zeros((*part.shape, 0))) for part in (usual[PAST], usual[COMING].ravel()))
    values = values_by_lead[lead][COMING].reshape(-1, 1)
    lifts = estimate_lifts(make_history(volumes, values_by_lead), [past], coming_days(lead), [coming], values)
    return lifts.changes.reshape(len(SITES), -1)


def error(forecasts, volumes):
    return np.abs(forecasts - volumes[COMING]).sum() / volumes[COMING].sum()


def test_the_forecast_rests_on_history_far_ahead_and_on_the_bookings_close_by(rng):
    volumes = BASELINE * vary(rng, 0.3)
    booked = {
        60: 0.05 * BASELINE * vary(rng, 0.5),
        20: 0.4 * volumes * vary(rng, 0.2),
        2: 0.9 * volumes * vary(rng, 0.03),
    }
    forecasts, factors = zip(*(forecast_with_amount(volumes, booked, lead) for lead in (60, 20, 2)), strict=True)
    far, middle, near = (error(each, volumes) / error(BASELINE[COMING], volumes) for each in forecasts)
    assert far == pytest.approx(1, abs=0.01)
    # The best mix of two estimates with errors of 0.3 and 0.2 has an error of 0.17, and with 0.3 and 0.03, of 0.03.
    assert (middle, near) == pytest.approx((0.17 / 0.3, 0.1), abs=0.05)
    assert [each.mean() for each in factors] == pytest.approx([far, middle, near], abs=0.05)
    assert [each.sum() for each in forecasts] == pytest.approx([volumes[COMING].sum()] * 3, rel=0.03)


def test_announcements_that_overshoot_are_scaled_down_at_each_site_by_its_own_habit(rng):
    volumes = BASELINE * vary(rng, 0.3)
    announced = np.linspace(1.2, 2.5, len(SITES))[:, None] * volumes * vary(rng, 0.03)
    forecasts, _ = forecast_with_amount(volumes, {10: announced}, 10)
    assert forecasts.sum(axis=1) == pytest.approx(volumes[COMING].sum(axis=1), rel=0.01)
    assert error(forecasts, volumes) < 0.035


@pytest.mark.parametrize("otherwise", [0, np.nan], ids=["an empty book", "no value"])
def test_announcements_that_come_only_before_peaks_help_there_and_leave_other_days_alone(rng, otherwise):
    volumes = BASELINE * vary(rng, 0.3)
    announced = np.where(IS_PEAK, 0.7 * volumes * vary(rng, 0.05), otherwise)
    forecasts, factors = forecast_with_amount(volumes, {10: announced}, 10)
    is_peak = IS_PEAK[PAST_DAYS:]
    assert np.abs(forecasts / volumes[COMING] - 1)[:, is_peak].mean() < 0.06
    assert np.abs(forecasts / BASELINE[COMING] - 1)[:, ~is_peak].mean() < 0.03
    assert factors[:, is_peak].mean() < 0.3 < 0.95 < factors[:, ~is_peak].mean()


def test_what_one_customer_announces_counts_once_and_the_rest_comes_from_history(rng):
    share = np.where(IS_PEAK, 0.5, 0.2)
    customer = share * BASELINE * vary(rng, 0.6)
    volumes = customer + (1 - share) * BASELINE * vary(rng, 0.05)
    forecasts, _ = forecast_with_amount(volumes, {10: customer}, 10)
    best = customer + (1 - share) * BASELINE
    assert error(forecasts, volumes) < 1.15 * error(best[COMING], volumes)


def test_a_list_of_lumpy_orders_of_which_few_come_early_helps_tomorrow_and_does_no_harm_further_out(rng):
    def draw_orders(orders_a_day):
        return rng.gamma(rng.poisson(orders_a_day * BASELINE / BASELINE.mean(axis=1, keepdims=True)) / 2, 200)

    early, day_before, same_day = draw_orders(0.02), draw_orders(1.5), draw_orders(1.48)
    volumes, baseline = early + day_before + same_day, 300 * BASELINE / BASELINE.mean(axis=1, keepdims=True)
    booked = {14: early, 1: early + day_before}
    far, near = (forecast_with_amount(volumes, booked, lead, baseline)[0] for lead in (14, 1))
    assert error(near, volumes) < 0.75 * error(baseline[COMING], volumes)
    assert error(far, volumes) < 1.01 * error(baseline[COMING], volumes)
    assert near.sum() == pytest.approx(volumes[COMING].sum(), rel=0.1)


@pytest.mark.parametrize(("is_worked", "expected"), [(True, 1), (False, 0)])
def test_a_booking_for_a_shut_day_counts_unless_the_site_has_stayed_shut_for_such_bookings(rng, is_worked, expected):
    baseline, is_called_in = BASELINE * ~IS_WEEKEND, IS_WEEKEND & (rng.random(SHAPE) < 0.3)
    booked = np.where(IS_WEEKEND, 100 * is_called_in, 0.5 * baseline * vary(rng, 0.3))
    volumes = booked * (is_worked | ~IS_WEEKEND) + 0.5 * baseline * vary(rng, 0.05)
    forecasts, _ = forecast_with_amount(volumes, {5: booked}, 5, baseline)
    assert forecasts[is_called_in[COMING]] == pytest.approx(100 * expected, abs=10)
    assert not forecasts[(IS_WEEKEND & ~is_called_in)[COMING]].any()


def test_a_lead_at_which_no_past_day_had_a_value_is_left_to_history(rng):
    volumes = BASELINE * vary(rng, 0.3)
    history = make_history(volumes, {5: volumes})
    estimates, _ = estimate_amount_effects(history, CALENDAR, coming_days(6), volumes[COMING].reshape(-1, 1))
    assert np.isnan(estimates.changes).all()
    assert (estimates.error_factors == 1).all()


def test_a_weather_forecast_is_trusted_as_far_as_it_has_come_true_at_that_lead(rng):
    degrees = rng.normal(size=SHAPE)
    volumes = BASELINE * (1 + 0.1 * degrees) * vary(rng, 0.02)
    # Ten days ahead the forecast is half noise, and 3 degrees too warm.
    predicted = {10: 3 + degrees + rng.normal(size=SHAPE), 1: degrees}
    for lead, slope in ((10, 0.05), (1, 0.1)):
        lifts = estimate_condition(volumes, predicted, lead, usual=np.zeros(SHAPE))
        assert np.polyfit(predicted[lead][COMING].ravel(), lifts.ravel(), 1)[0] == pytest.approx(slope, rel=0.1)
        assert abs(lifts.mean()) < 0.01


def test_a_promotion_lifts_its_days_against_the_usual_share_of_such_days(rng):
    promotion = (rng.random(SHAPE) < 0.25).astype(float)
    volumes = BASELINE * (1 + 0.4 * (promotion - 0.25)) * vary(rng, 0.05)
    lifts = estimate_condition(volumes, {400: promotion}, 400, usual=np.full(SHAPE, 0.25))
    assert lifts == pytest.approx(np.where(promotion[COMING], 0.3, -0.1), abs=0.02)


def test_a_driver_is_an_amount_only_if_it_is_a_part_of_the_volume(rng):
    noise = vary(rng, 0.3)
    cases = {
        "bookings": (BASELINE * noise, 0.5 * BASELINE * noise),
        "temperature": (BASELINE * noise, 20 * noise),
        "rain": (BASELINE / noise, 5 * noise),
        "promotion": (BASELINE * np.where(noise > 1, 1.2, 0.8), 1.0 * (noise > 1)),
        "useless": (BASELINE * noise, vary(rng, 0.3)),
    }
    amounts = [
        name
        for name, (volumes, values) in cases.items()
        if find_amounts(make_history(volumes, {1: values}), {"x": np.full(SHAPE, values.mean())[PAST]})
    ]
    assert amounts == ["bookings"]
