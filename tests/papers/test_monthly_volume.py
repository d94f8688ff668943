"""The monthly models on arrays: their formulas, their backtests, and awkward series."""

from datetime import date

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy.signal import lfilter

import job_steps
from hand_built import NO_NOTICES
from parcelcast.config import MonthlySettings, Settings
from parcelcast.engine.store import FitStore
from parcelcast.forecasters.monthly import auto as monthly_auto
from parcelcast.forecasters.monthly.series import Series
from parcelcast.jobs import monthly
from parcelcast.jobs.job import Inputs
from parcelcast.learners import elm
from parcelcast.papers.monthly_volume.sarima import SARIMA
from support import noise

pytestmark = pytest.mark.usefixtures("brief_training", "brief_search")

QUICK = Settings(monthly=MonthlySettings(elm_draws=300))
SEEDS = range(3)
MODELS = list(monthly.MODELS.entries)
UNSUSPECTED = {"suspicion": pl.String, "step_date": pl.Date} | dict.fromkeys(
    ("suspect_factor", "step_factor", "alternative_factor"), pl.Float64
)
every_model = pytest.mark.parametrize("model", MODELS)


def seasonal(count, seed=0):
    return 1000 * np.exp(0.3 * np.sin(np.arange(count) * np.pi / 6) + 0.003 * np.arange(count) + noise(count, seed))


def marts(volumes):
    dates = pl.date_range(date(2010, 1, 1), date(2030, 1, 1), "1mo", eager=True).head(len(volumes) + 24)
    known = pl.Series([*volumes, *[np.nan] * 24], dtype=pl.Float64).fill_nan(None)
    features = pl.DataFrame({"date": dates, "end_date": dates.dt.month_end(), "volume": known, "loaded_volume": known})
    features = features.with_columns(site=pl.lit("A"), known_volume=pl.lit(None, pl.Float64), is_active=True)
    features = features.with_columns(filled_days=0, **{name: pl.lit(None, kind) for name, kind in UNSUSPECTED.items()})
    histories = [known[: month + 1].to_list() for month in range(len(known))]
    features = features.with_columns(
        volumes=pl.Series(histories, dtype=pl.List(float)), has_history=pl.lit(known > 0).cum_max().forward_fill()
    )
    calendar = features.select("date", day_type=pl.lit("Monday"), days=30)
    frames = {
        "monthly_features": features.with_columns(first_month=dates[0], month_number=pl.int_range(pl.len())),
        "monthly_day_mix": calendar.clear().with_columns(site=pl.lit("A"), volume=0.0),
        "monthly_calendar": calendar,
        "notices": NO_NOTICES,
        "site_groups": pl.DataFrame(),
    }
    return Inputs(frames, QUICK, FitStore())


def forecast(volumes, model):
    return job_steps.forecast_monthly(marts(volumes), model, 12).days


def test_diagnostics_equal_their_formulas():
    logs = 5 + lfilter([1], [1, -0.5], noise(40))
    fit = SARIMA.fit_series(Series(logs, np.zeros(60), (0,)))

    def correlations(values, lags):
        centred = values - values.mean()
        return np.array([centred[lag:] @ centred[:-lag] / (centred @ centred) for lag in range(1, lags + 1)])

    (row,), residuals = fit.details["monthly_sarima_fits"].to_dicts(), fit.selected.result.resid
    assert row["q_statistic"] == pytest.approx(len(residuals) * np.sum(correlations(residuals, row["q_lags"]) ** 2))
    assert row["aicc"] == pytest.approx(fit.selected.result.aicc)
    own = fit.details["monthly_autocorrelations"].filter(series="log_volume")
    first, second = correlations(logs, 2)
    assert (own["acf"][1], own["pacf"][1]) == pytest.approx((second, (second - first**2) / (1 - first**2)))
    assert (fit.details["monthly_sarima_coefficients"]["standard_error"] > 0).all(ignore_nulls=False)


@pytest.mark.parametrize("activation", elm.ACTIVATIONS)
def test_a_batch_of_elms_agrees_with_plain_least_squares(activation):
    rng = np.random.default_rng(0)
    inputs, targets, draws = rng.normal(size=(40, 3)), rng.normal(size=40), rng.uniform(-1, 1, (6, 4, 5))
    plain = {"sigmoid": lambda x: 1 / (1 + np.exp(-x)), "sine": np.sin, "hard_limit": lambda x: 1.0 * (x >= 0)}
    for weights, outputs in zip(
        draws, elm.ExtremeLearningMachine.fit(activation, draws, inputs, targets).predict(inputs), strict=True
    ):
        hidden = plain[activation](inputs @ weights[:-1] + weights[-1])
        np.testing.assert_allclose(outputs, hidden @ np.linalg.lstsq(hidden, targets)[0], atol=1e-8)


def test_an_elm_is_chosen_on_the_last_rows_for_how_it_carries_on():
    inputs = np.linspace(-1, 1, 40)[:, None]
    errors = [
        np.abs(elm.fit_best_draw(draws, 2, inputs, inputs[:, 0] ** 2, np.random.default_rng(0)).predict(inputs)[-1] - 1)
        for draws in (1, 3000)
    ]
    assert errors[1] < min(errors[0], 0.05)


@pytest.fixture(scope="module")
def backtests():
    volumes = seasonal(44)
    tampered = np.append(volumes[:-8], volumes[-8:] * 10)
    return [job_steps.backtest_monthly(marts(each), MODELS, 8, False).tables for each in (volumes, tampered)]


def test_the_test_months_change_no_choice_and_no_forecast(backtests):
    honest, tampered = backtests
    assert honest["monthly_backtest"]["fallback"].count() == 0
    assert_frame_equal(honest["monthly_backtest"].drop("actual"), tampered["monthly_backtest"].drop("actual"))
    for name in ("monthly_sarima_fits", "monthly_auto_weights"):
        assert_frame_equal(honest[name], tampered[name])


def test_residuals_are_dated_one_step_errors_that_give_the_fits_measures(backtests):
    (fit,), months = backtests[0]["monthly_sarima_fits"].to_dicts(), backtests[0]["monthly_sarima_residuals"]
    assert (months.height, months["date"][-1]) == (fit["observations"], date(2012, 12, 1))
    logs = np.log(seasonal(44))[36 - months.height : 36]
    errors = logs - months["fitted"].to_numpy()
    assert months["residual"].to_numpy() == pytest.approx(errors)
    assert (fit["sse"], fit["log_mape"]) == pytest.approx((errors @ errors, 100 * np.abs(errors / logs).mean()))
    assert fit["noise_variance"] == pytest.approx(fit["mse"], rel=0.5)
    assert fit["iterations"] > 0


def test_scores_equal_their_formulas_and_auto_learns_the_season(backtests):
    months, summary = (backtests[0][f"monthly_backtest{part}"].filter(model="auto") for part in ("", "_summary"))
    actual, predicted = months["actual"].to_numpy(), months["forecast"].to_numpy()
    squares = np.log(predicted / actual) ** 2
    expected = (
        squares.mean() ** 0.5,
        1 - squares.mean() / np.log(actual).var(),
        100 * np.abs(predicted / actual - 1).mean(),
    )
    assert summary.select("log_rmse", "log_r2", "mape").row(0) == pytest.approx(expected)
    assert summary["log_rmse"].item() < 0.1


@pytest.mark.parametrize("seed", SEEDS)
def test_the_level_is_smoothed_at_the_rate_that_best_foresaw_three_months(seed):
    slope = 0.01
    levels = np.cumsum(noise(40, seed)) + noise(40, seed + 10) + slope * np.arange(40)

    def squares_and_level(rate):
        level, squares = levels[:3].mean(), 0
        for month, actual in enumerate(levels):
            coming = enumerate(levels[month : month + 3], start=1)
            squares += sum((later - level - ahead * slope) ** 2 for ahead, later in coming)
            level = (1 - rate) * (level + slope) + rate * actual
        return squares, level

    _, expected = min(map(squares_and_level, monthly_auto.SMOOTHING_RATES))
    assert monthly_auto._smooth_level(levels, slope) == pytest.approx(expected)


def test_one_step_sees_each_month_only_after_it_has_ended():
    volumes = seasonal(34)
    honest, tampered = (
        job_steps.backtest_monthly(marts(each), MODELS, 3, True).days.filter(pl.col("model") != "seasonal_naive")
        for each in (volumes, volumes * np.where(np.arange(34) == 32, 0.5, 1))
    )
    assert (honest["date"] - honest["cutoff_date"]).dt.total_days().to_list() == [1] * 18
    assert set(honest.filter(honest["forecast"] != tampered["forecast"])["date"]) == {date(2012, 10, 1)}


AWKWARD = {
    "one month": [5],
    "seven months": seasonal(7),
    "constant": [7] * 30,
    "gaps and a rare zero": np.where(np.arange(31) == 9, 0, np.where(np.arange(31) % 13 == 4, np.nan, seasonal(31))),
    "mostly zeros": seasonal(31) * (noise(31) > 0.02),
}


@every_model
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_series_get_sound_forecasts(model, name):
    values = (
        forecast(AWKWARD[name], model).select("lower_95", "lower_80", "forecast", "upper_80", "upper_95").to_numpy()
    )
    assert values.shape == (12, 5)
    assert np.isfinite(values).all()
    assert (np.diff(values, prepend=0) >= 0).all()
    assert values[:, 2].max() < 4 * np.nanmax(AWKWARD[name])


def test_a_short_series_says_why_it_got_the_fallback():
    row = forecast(seasonal(7), "sarima").row(0, named=True)
    assert (row["fallback"], row["note"]) == ("seasonal_naive", "The model needs 12 months of history.")


def test_a_month_that_is_shut_every_year_is_forecast_as_zero():
    months = forecast(seasonal(36) * (np.arange(36) % 12 != 7), "auto")
    assert months.filter(pl.col("forecast") < 500).select(pl.col("date").dt.month(), "upper_95").rows() == [(8, 0)]
