"""The next-day paper's rules, and `auto` beside them."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import parcelcast
from parcelcast.engine.issuing import issue
from parcelcast.engine.runner import get_fit
from parcelcast.jobs.next_day import JOB, MODELS
from parcelcast.jobs.next_day_folds import build_fold, select_feature_rows
from parcelcast.papers.store_orders.inputs import cap_outliers, get_site_profiles
from parcelcast.papers.store_orders.networks import deserialise_weights
from support import HOSTILE, inputs_of, load_frame, stores

pytestmark = [
    pytest.mark.slow,
    pytest.mark.without_suites,
    pytest.mark.without_data_tests,
    pytest.mark.usefixtures("brief_training"),
]

CUTOFF = date(2023, 12, 22)  # a Friday; the week after it holds a Sunday and Christmas


@pytest.fixture(scope="module")
def fold(tmp_path_factory):
    workspace = tmp_path_factory.mktemp("stores") / "ws"
    load_frame(stores(), workspace, "DE")
    parcelcast.forecast_next_day(workspace=workspace, model="persistence", as_of=CUTOFF)
    inputs = inputs_of(workspace, JOB)
    return build_fold(
        inputs, "week", CUTOFF, select_feature_rows(inputs, pl.col("days_ahead") <= 7, cutoff_date=CUTOFF)
    )


def forecasts(fold, model):
    return issue(fold, model, MODELS.get(model), JOB.fallbacks).days


def test_persistence_repeats_last_week_on_each_stores_own_working_days(fold):
    volumes = {(site, day): volume for site, day, volume in stores().select("site", "date", "volume").rows()}
    for row in forecasts(fold, "persistence").filter(pl.col("site").is_in(["sundays", "large"])).to_dicts():
        is_holiday = row["date"].day in (25, 26)
        assert row["forecast"] == (0 if is_holiday else volumes[row["site"], row["date"] - timedelta(7)])
    sunday = forecasts(fold, "persistence").filter(pl.col("forecast") > 0, date=date(2023, 12, 24))
    assert sunday["site"].to_list() == ["sundays"]


def test_auto_knows_who_orders_when(fold):
    rows = forecasts(fold, "auto")
    chances = {(site, day.day): chance for site, day, chance in rows.select("site", "date", "order_probability").rows()}
    assert chances["sundays", 24] > 0.9 > 0.05 > chances["large", 24]
    assert chances["large", 28] > 0.9 > 0.6 > np.mean([chances["seldom", day] for day in (23, 27, 28, 29)]) > 0.1
    assert rows.filter(site="large", date=date(2023, 12, 28))["forecast"].item() == pytest.approx(2000, rel=0.2)


def test_auto_expects_nothing_on_a_holiday_that_the_store_last_spent_shut(fold):
    """It was open on every other holiday."""
    christmas = forecasts(fold, "auto").filter(site="sundays", date=date(2023, 12, 25))
    assert christmas.select("forecast", "upper_95", "order_probability").row(0) == (0, 0, 0)


@pytest.mark.parametrize("model", ["lstm_transfer", "gru_transfer"])
def test_transfer_keeps_the_shared_layers_and_trains_a_head_for_each_store(fold, model):
    fit = get_fit(fold, MODELS.get(model))
    sites = fit["sites"].join(get_site_profiles(fold), on="site").join(fit["groups"], on="size_group")
    heads = set()
    for weights in sites.select("weights", "weights_right").rows():
        own, group = map(deserialise_weights, weights)
        assert all(np.array_equal(a, b) for a, b in zip(own[:8], group[:8], strict=True))
        assert own[11].any()  # a bias that starts at zero
        heads.add(own[8].tobytes())
    assert len(heads) == len(sites) == 5


def test_a_new_store_starts_from_its_groups_network(fold):
    def fallbacks(model):
        return set(forecasts(fold, model).filter(site="new")["fallback"])

    assert fallbacks("gru_transfer") == fallbacks("ensemble") == fallbacks("auto") == {None}
    assert fallbacks("gru") == {"persistence"}


def test_the_ensemble_has_the_papers_weights_and_zero_threshold(fold):
    weights = {"xgboost": 0.1, "gru": 0.2, "lstm_transfer": 0.25, "gru_transfer": 0.45}
    blend = sum(weight * forecasts(fold, model).filter(site=HOSTILE)["forecast"] for model, weight in weights.items())
    mean = stores().filter(pl.col("date") <= CUTOFF, site=HOSTILE)["volume"].mean()
    expected = [volume if volume >= mean / 4 else 0 for volume in blend]
    assert any(expected)
    assert forecasts(fold, "ensemble").filter(site=HOSTILE)["forecast"].to_list() == pytest.approx(expected)


def test_the_cap_and_the_size_groups_come_from_the_days_to_the_cutoff(fold):
    known = stores().filter(pl.col("date") <= CUTOFF)
    orders = known.filter(pl.col("volume") > 0, site="seldom")["volume"]
    limit = get_site_profiles(fold).filter(site="seldom")["outlier_limit"].item()
    assert limit == pytest.approx(orders.mean() + 2 * orders.std())
    assert cap_outliers(np.array([1.0, 10 * limit]), limit) == pytest.approx([1, 2 * limit])
    by_size = get_site_profiles(fold).sort("mean_volume")["size_group"].to_list()
    assert by_size == ["small", "small", "medium", "medium", "large", "large"]
