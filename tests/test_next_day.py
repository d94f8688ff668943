"""The contract that every next-day forecaster keeps, then the paper's rules."""

import io
import json
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.learners.recurrent import Recurrent
from parcelcast.next_day.job import forecast_rows
from parcelcast.next_day.paper_inputs import capped
from parcelcast.next_day.registry import FORECASTERS
from parcelcast.next_day.task import History, Task
from parcelcast.warehouse.marts import read_next_day_marts
from parcelcast.warehouse.workspace import open_workspace
from support import HOSTILE, load_frame, stores

every_model = pytest.mark.parametrize("model", FORECASTERS.entries)
CUTOFF = date(2023, 12, 22)  # a Friday; the week after it holds a Sunday and Christmas


@pytest.fixture(scope="module", autouse=True)
def brief_training():
    fit = Recurrent.fit
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("parcelcast.learners.recurrent.ATTEMPTS", 1)
        patch.setattr(Recurrent, "fit", lambda n, rows: fit(replace(n, training=replace(n.training, epochs=1)), rows))
        yield


def marts_of(volumes, workspace):
    load_frame(volumes, workspace, "DE")
    parcelcast.forecast_next_day(workspace=workspace, model="persistence", as_of=CUTOFF)
    with open_workspace(workspace) as opened:
        return read_next_day_marts(opened)


def week_after(marts):
    return Task(History.to(CUTOFF, marts, seed=0), marts.rows(pl.col("days_ahead") <= 7, cutoff_date=CUTOFF))


@pytest.fixture(scope="module")
def marts(tmp_path_factory):
    return marts_of(stores(), tmp_path_factory.mktemp("stores") / "ws")


@pytest.fixture(scope="module")
def task(marts):
    return week_after(marts)


@pytest.fixture(scope="module")
def tampered(tmp_path_factory):
    """Every day after the cutoff has a large order, Sundays and holidays too."""
    volume = pl.when(pl.col("date") > CUTOFF).then(pl.col("volume") * 3 + 500).otherwise("volume")
    return week_after(marts_of(stores().with_columns(volume=volume), tmp_path_factory.mktemp("tampered") / "ws"))


def forecasts(task, model):
    return forecast_rows(task, model, FORECASTERS.get(model))


@every_model
def test_every_store_and_day_gets_a_sound_forecast(task, model):
    rows = forecasts(task, model)
    assert rows.select("site", "date").n_unique() == rows.height == 7 * stores()["site"].n_unique()
    assert (rows["forecast"].is_finite() & (rows["forecast"] >= 0)).all(ignore_nulls=False)
    values = rows.select("lower_95", "lower_80", "forecast", "upper_80", "upper_95").to_numpy()
    assert np.isnan(values[:, [0, 1, 3, 4]]).all() or (np.diff(values, prepend=0) >= 0).all()


@every_model
def test_volumes_after_the_cutoff_change_nothing(task, tampered, model):
    assert_frame_equal(forecasts(task, model), forecasts(tampered, model), rel_tol=1e-5)


@every_model
def test_three_days_of_history_still_give_a_forecast(marts, model):
    day = marts.spine["date"].min() + timedelta(2)
    rows = forecasts(Task(History.to(day, marts, seed=0), marts.rows(cutoff_date=day, days_ahead=1)), model)
    assert rows["forecast"].is_finite().sum() == rows.height > 0


def test_persistence_repeats_last_week_on_each_stores_own_working_days(task):
    volumes = {(site, day): volume for site, day, volume in stores().select("site", "date", "volume").rows()}
    for row in forecasts(task, "persistence").filter(pl.col("site").is_in(["sundays", "large"])).to_dicts():
        is_holiday = row["date"].day in (25, 26)
        assert row["forecast"] == (0 if is_holiday else volumes[row["site"], row["date"] - timedelta(7)])
    sunday = forecasts(task, "persistence").filter(pl.col("forecast") > 0, date=date(2023, 12, 24))
    assert sunday["site"].to_list() == ["sundays"]


def test_auto_knows_who_orders_when(task):
    rows = forecasts(task, "auto")
    chances = {(site, day.day): chance for site, day, chance in rows.select("site", "date", "order_probability").rows()}
    assert chances["sundays", 24] > 0.9 > 0.05 > chances["large", 24]
    assert chances["large", 28] > 0.9 > 0.6 > np.mean([chances["seldom", day] for day in (23, 27, 28, 29)]) > 0.1
    assert rows.filter(site="large", date=date(2023, 12, 28))["forecast"].item() == pytest.approx(2000, rel=0.2)


def test_auto_expects_nothing_on_a_holiday_that_the_store_last_spent_shut(task):
    """It was open on every other holiday."""
    christmas = forecasts(task, "auto").filter(site="sundays", date=date(2023, 12, 25))
    assert christmas.select("forecast", "upper_95", "order_probability").row(0) == (0, 0, 0)


@pytest.mark.parametrize("model", ["lstm_transfer", "gru_transfer"])
def test_transfer_keeps_the_shared_layers_and_trains_a_head_for_each_store(task, model):
    files = task.fitted(FORECASTERS.get(model))
    sites = json.loads(files["sites.json"])
    heads = set()
    for profile in sites.values():
        own, group = (
            list(np.load(io.BytesIO(files[name])).values())
            for name in (profile["file"], f"group_{profile['size_group']}.npz")
        )
        assert all(np.array_equal(a, b) for a, b in zip(own[:8], group[:8], strict=True))
        assert own[11].any()  # a bias that starts at zero
        heads.add(own[8].tobytes())
    assert len(heads) == len(sites) == 5


def test_a_new_store_starts_from_its_groups_network(task):
    def fallbacks(model):
        return set(forecasts(task, model).filter(site="new")["fallback"])

    assert fallbacks("gru_transfer") == fallbacks("ensemble") == fallbacks("auto") == {None}
    assert fallbacks("gru") == {"persistence"}


def test_the_ensemble_has_the_papers_weights_and_zero_threshold(task):
    weights = {"xgboost": 0.1, "gru": 0.2, "lstm_transfer": 0.25, "gru_transfer": 0.45}
    blend = sum(weight * forecasts(task, model).filter(site=HOSTILE)["forecast"] for model, weight in weights.items())
    mean = stores().filter(pl.col("date") <= CUTOFF, site=HOSTILE)["volume"].mean()
    expected = [volume if volume >= mean / 4 else 0 for volume in blend]
    assert any(expected)
    assert forecasts(task, "ensemble").filter(site=HOSTILE)["forecast"].to_list() == pytest.approx(expected)


def test_the_cap_and_the_size_groups_come_from_the_days_to_the_cutoff(task):
    known = stores().filter(pl.col("date") <= CUTOFF)
    orders = known.filter(pl.col("volume") > 0, site="seldom")["volume"]
    limit = task.history.sites.filter(site="seldom")["outlier_limit"].item()
    assert limit == pytest.approx(orders.mean() + 2 * orders.std())
    assert capped(np.array([1.0, 10 * limit]), limit) == pytest.approx([1, 2 * limit])
    by_size = task.history.sites.sort("mean_volume")["size_group"].to_list()
    assert by_size == ["small", "small", "medium", "medium", "large", "large"]
