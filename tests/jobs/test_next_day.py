"""The next-day job from the command line: an order list in, then load yesterday and forecast tomorrow."""

import shutil
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import parcelcast
from parcelcast.config import NextDaySettings, Settings
from parcelcast.engine.store import FitStore
from parcelcast.jobs import next_day
from support import cli, inputs_of, published, stores

LAST_DAY = date(2023, 12, 12)
SETTINGS = """
[next_day]
size_thresholds = [5, 1250]

[[closures]]
start = 2023-12-15
sites = ["large"]
"""


def order_list(path, *conditions):
    """Each day's volume as two equal orders, and no row for a day without any."""
    halves = stores().filter(pl.col("volume") > 0, *conditions).with_columns(pl.col("volume") / 2)
    pl.concat([halves, halves]).write_csv(path)
    return path


@pytest.fixture(scope="module")
def routine(tmp_path_factory):
    workspace = tmp_path_factory.mktemp("orders")
    (workspace / "parcelcast.toml").write_text(SETTINGS)
    orders = order_list(workspace / "orders.csv", pl.col("date") <= LAST_DAY)
    for command in (
        ("load", orders, "--orders", "--country", "DE"),
        ("backtest", "next-day", "--test-days", 40, "--models", "auto,lightgbm,persistence"),
        ("forecast", "next-day", "--days", 7),
    ):
        result = cli(*command, "--workspace", workspace)
        assert result.exit_code == 0, result.output
    return workspace


def test_orders_are_summed_and_absent_days_are_scored_as_zero(routine):
    days = published(routine, "next_day_backtest").filter(model="auto", site="seldom")
    expected = stores().filter(pl.col("date").is_between(LAST_DAY - timedelta(39), LAST_DAY), site="seldom")["volume"]
    assert days.sort("date")["actual"].to_list() == pytest.approx(expected.to_list())
    assert expected.min() == 0
    assert set(days["date"] - days["cutoff_date"]) == {timedelta(1)}


def test_scores_are_means_of_each_sites_errors(routine):
    days = published(routine, "next_day_backtest").filter(model="lightgbm")
    errors = {site: (own["forecast"] - own["actual"]).to_numpy() for (site,), own in days.group_by("site")}
    rmse = {site: np.sqrt(np.mean(own**2)) for site, own in errors.items()}
    summary = published(routine, "next_day_backtest_summary").filter(model="lightgbm").row(0, named=True)
    assert summary["rmse"] == pytest.approx(np.mean(list(rmse.values())))
    assert summary["mae"] == pytest.approx(np.mean([np.abs(own).mean() for own in errors.values()]))
    assert summary["training_seconds"] > 0
    groups = published(routine, "next_day_backtest_groups").filter(model="lightgbm")
    assert groups.filter(size_group="large").select("sites", "rmse").row(0) == (1, pytest.approx(rmse["large"]))


def test_a_week_is_forecast_and_a_declared_closure_is_zero(routine):
    week = published(routine, "next_day_forecast").filter(site="large").sort("date")
    assert week["date"].to_list() == [LAST_DAY + timedelta(days) for days in range(1, 8)]
    assert [day.day for day in week.filter(forecast=0, upper_95=0)["date"]] == [15, 17]


def test_the_daily_routine_reuses_the_saved_model_until_asked_to_retrain(routine, tmp_path):
    workspace = shutil.copytree(routine, tmp_path / "ws")
    parcelcast.load(order_list(tmp_path / "day.csv", pl.col("date") == LAST_DAY + timedelta(1)), workspace=workspace)
    messages = cli("forecast", "next-day", "--workspace", workspace).stderr
    assert "Reusing the saved auto, trained to 2023-12-12" in messages
    assert "Training" not in messages
    issued = published(workspace, "forecast_history").filter(job="next_day", date=date(2023, 12, 13))
    assert issued["actual"].count() == issued.height > 0
    assert "Training auto" in cli("forecast", "next-day", "--retrain", "--workspace", workspace).stderr


def corrected(frame):
    is_corrected = (pl.col("site") == "small") & (pl.col("cutoff_date") == date(2023, 3, 1))
    return frame.with_columns(pl.when(~is_corrected).then("volume")) if "volumes" in frame.columns else frame


@pytest.mark.parametrize(
    ("trained_days_before", "days_later", "change", "is_reused"),
    [
        (27, 0, None, True),
        (28, 0, None, False),
        (0, -1, None, False),  # it has seen days after the cutoff
        (2, 0, None, False),  # a site has opened since
        (1, 0, None, True),
        (1, 0, "one day excluded", False),
        (1, 0, "seed", False),
        (1, 0, "stale_after_days", False),
        (1, 0, "damage", False),
    ],
)
def test_when_a_saved_model_serves(routine, tmp_path, caplog, trained_days_before, days_later, change, is_reused):
    inputs = inputs_of(routine, next_day.JOB, FitStore(tmp_path))
    today = LAST_DAY - timedelta(10 if trained_days_before > 2 else 0)
    next_day.forecast(inputs, "lightgbm", today - timedelta(trained_days_before), days=1, retrain=False)
    inputs = replace(inputs, fits=FitStore(tmp_path))
    if change == "one day excluded":
        inputs = replace(inputs, frames={name: corrected(frame) for name, frame in inputs.frames.items()})
    elif change == "seed":
        inputs = replace(inputs, settings=Settings(seed=1))
    elif change == "stale_after_days":
        inputs = replace(inputs, settings=Settings(next_day=NextDaySettings(stale_after_days=1)))
    elif change == "damage":
        max(tmp_path.iterdir(), key=lambda path: path.stat().st_size).write_bytes(b"weig")
    with caplog.at_level("INFO", "parcelcast"):
        caplog.clear()
        next_day.forecast(inputs, "lightgbm", today + timedelta(days_later), days=1, retrain=False)
    assert ("Reusing the saved" in caplog.text, "Fitting" in caplog.text) == (is_reused, not is_reused)


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["forecast", "next-day", "--days", 15], 2, "from 1 to 14"),
        (["backtest", "next-day", "--test-days", 900], 1, "Lower --test-days"),
    ],
)
def test_refusals(routine, arguments, status, message):
    result = cli(*arguments, "--workspace", routine)
    assert (result.exit_code, message in result.stderr) == (status, True)
