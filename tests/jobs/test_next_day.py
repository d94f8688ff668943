"""The next-day job from the command line: an order list in, then load yesterday and forecast tomorrow."""

import shutil
from dataclasses import replace
from datetime import date, timedelta
from statistics import fmean, median

import holidays
import numpy as np
import polars as pl
import pytest

import job_steps
import parcelcast
from parcelcast.config import NextDaySettings, Settings
from parcelcast.engine.store import FitStore
from parcelcast.jobs import next_day
from support import HOSTILE, cli, inputs_of, published, query, stores

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("few_trees")]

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
    job_steps.forecast_next_day(inputs, "lightgbm", today - timedelta(trained_days_before), days=1)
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
        job_steps.forecast_next_day(inputs, "lightgbm", today + timedelta(days_later), days=1)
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


@pytest.mark.parametrize("site", ["sundays", "seldom"])
def test_the_features_equal_a_naive_loop(routine, site):
    volumes = dict(stores().filter(pl.col("date") <= LAST_DAY, site=site)["date", "volume"].rows())
    volumes = {day: volume for day, volume in volumes.items() if day >= min(d for d in volumes if volumes[d])}
    public = holidays.country_holidays("DE")
    rows = query(routine, "from marts.next_day_features where cutoff_date >= '2023-09-25'").filter(site=site)
    assert rows.height > 150
    for row in rows.to_dicts():
        past = [volume for day, volume in volumes.items() if day <= row["cutoff_date"]]
        weekdays = [
            volume
            for day, volume in volumes.items()
            if day <= row["cutoff_date"] and day.weekday() == row["date"].weekday() and day not in public
        ]
        orders, recent_orders = [v for v in past if v], [v for v in past[-28:] if v]
        level = (sum(recent_orders) + 5 * fmean(orders)) / (len(recent_orders) + 5)
        share, mean = fmean(v > 0 for v in weekdays[-8:]), fmean(weekdays[-8:])
        prior = 0.05 + 4 * (1 - share)
        usual = (8 * (mean + share / 2 * (median(weekdays[-4:]) - mean)) + prior * level) / (8 * share + prior)
        last_order = max(day for day, volume in volumes.items() if volume and day <= row["cutoff_date"])
        expected = {
            "usual_order": usual,
            "weekday_size": usual / level,
            "weekday_latest": weekdays[-1] / usual,
            "weekday_mean_52w": fmean(weekdays[-52:]) / usual,
            "weekday_order_share_8w": share,
            "latest_order": orders[-1] / level,
            "days_since_order": (row["date"] - last_order).days,
            "days_to_holiday": min([*(n for n in range(8) if row["date"] + timedelta(n) in public), 8]),
            **{f"mean_{days}d": fmean(past[-days:]) / level for days in (7, 28, 91, 365)},
            **{f"order_share_{days}d": fmean(v > 0 for v in past[-days:]) for days in (7, 28, 91, 365)},
        }
        assert {name: row[name] for name in expected} == pytest.approx(expected), row


def test_the_tables_that_describe_orders_equal_numpys(routine):
    days = stores().filter(pl.col("date").is_between(date(2022, 12, 1), LAST_DAY))
    large, sundays = (days.filter(site=site)["volume"].to_numpy() for site in ("large", "sundays"))
    weekdays = days.filter(site="sundays")["date"].dt.weekday().to_numpy()

    mondays = published(routine, "next_day_weekday_orders").filter(site="sundays", weekday=1)
    quartiles = np.quantile(sundays[weekdays == 1], [0, 0.25, 0.5, 0.75, 1])
    assert mondays.select("minimum", "q1", "median", "q3", "maximum").row(0) == pytest.approx(quartiles)

    spread = published(routine, "next_day_order_spread").filter(site="large")
    counts = [np.sum(large == 0), *np.histogram(large[large > 0], 20, (0, large.max()))[0]]
    assert dict(spread.select("bin", "days").rows()) == {step: days for step, days in enumerate(counts) if days}

    pairs = published(routine, "next_day_input_correlations").filter(site="sundays")
    medium = days.filter(site=HOSTILE)["volume"].to_numpy()
    assert pairs.filter(other_site=HOSTILE)["correlation"].item() == pytest.approx(np.corrcoef(sundays, medium)[0, 1])
    assert pairs.filter(other_feature="weekday")["correlation"].item() == pytest.approx(
        np.corrcoef(sundays, weekdays)[0, 1]
    )
    assert "large" not in pairs["other_site"]
