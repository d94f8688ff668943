"""The contract that every forecaster of every job keeps, from the loaded volumes through the SQL."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from parcelcast.engine.intervals import QUANTILES
from parcelcast.engine.issuing import issue
from parcelcast.engine.rollups import rollups
from parcelcast.forecasters.next_day import auto as orders_auto
from parcelcast.jobs import daily, monthly, next_day, peak
from parcelcast.warehouse.features import Request
from support import SITES, build, inputs_of, load_frame

pytestmark = pytest.mark.usefixtures("brief_training", "brief_search", "few_trees")

JOBS = {job.name: job for job in (peak.JOB, daily.JOB, next_day.JOB, monthly.JOB)}
every_forecaster = pytest.mark.parametrize(
    ("job", "model"), [(name, model) for name, job in JOBS.items() for model in job.models.entries]
)
CUTOFF = date(2023, 9, 4)  # a week before Chuseok's window
THIRD_DAY = date(2020, 12, 23)
DAYS = 45
REQUESTS = [Request("daily", day, days=DAYS) for day in (CUTOFF, THIRD_DAY)] + [Request("next_day", CUTOFF)]


@pytest.fixture(scope="module")
def few_trees():
    with pytest.MonkeyPatch.context() as patch:
        for name, trees in orders_auto.SIZES.items():
            patch.setitem(orders_auto.SIZES, name, replace(trees, rounds=40))
        yield


def folds_of(workspace):
    """For each job, the fold at the cutoff, and then folds with hardly any history."""
    build(workspace, *REQUESTS)
    inputs = {name: inputs_of(workspace, job) for name, job in JOBS.items()}
    peaks = peak.peak_folds(inputs["peak"], lead_days=7, last=99)

    def next_days(cutoff_date):
        rows = next_day.feature_rows(inputs["next_day"], cutoff_date=cutoff_date).filter("is_active")
        rows = rows if cutoff_date == CUTOFF else rows.filter(days_ahead=1)
        return next_day.next_day_fold(inputs["next_day"], "days", cutoff_date, rows)

    def months(first):
        dates = pl.date_range(first, first + timedelta(65), "1mo")
        return monthly.monthly_fold(inputs["monthly"], pl.select(date=dates, cutoff_date=first - timedelta(1)))

    assert peaks[-1].cutoff_date == CUTOFF
    return {
        "peak": [peaks[-1], *peaks[:2]],
        "daily": daily.daily_folds(inputs["daily"], [CUTOFF, THIRD_DAY], DAYS),
        "next_day": [next_days(CUTOFF), next_days(THIRD_DAY)],
        "monthly": [months(date(2023, 9, 1)), months(date(2021, 2, 1))],
    }


@pytest.fixture(scope="module")
def honest(tmp_path_factory, network):
    workspace = tmp_path_factory.mktemp("honest") / "ws"
    load_frame(network, workspace)
    return folds_of(workspace)


@pytest.fixture(scope="module")
def tampered(tmp_path_factory, network):
    """After the cutoff every site is far busier, on Sundays and holidays too; a closed one reopens, and one is new."""
    workspace = tmp_path_factory.mktemp("tampered") / "ws"
    later = network.filter(pl.col("date") > CUTOFF).with_columns(pl.col("volume", "contract_volume") * 10 + 500)
    others = [later.filter(site="steady").with_columns(site=pl.lit(name)) for name in ("closed", "unheard of")]
    load_frame(pl.concat([network.filter(pl.col("date") <= CUTOFF), later, *others]), workspace)
    return folds_of(workspace)


def issued(fold, job, model):
    forecaster = JOBS[job].models.get(model)
    forecaster = replace(forecaster, draws=300) if hasattr(forecaster, "draws") else forecaster
    return issue(fold, model, forecaster, JOBS[job].fallbacks)


def assert_sound(days, fold):
    assert days.select("site", "date").equals(
        fold.days.filter(pl.col("date") >= fold.start_date).select("site", "date")
    )
    assert days.height > 0
    assert (days["forecast"].is_finite() & (days["forecast"] >= 0)).all(ignore_nulls=False)
    values = days.drop_nulls("upper_95").select(list(QUANTILES)).to_numpy()
    assert (np.diff(values, prepend=0) >= 0).all()


@every_forecaster
def test_every_open_site_and_day_gets_a_sound_forecast(honest, job, model):
    days = issued(honest[job][0], job, model).days
    assert_sound(days, honest[job][0])
    assert {"steady", "no contracts"} <= set(days["site"]) <= set(SITES) - {"newcomer"}
    assert days.filter(site="steady")["fallback"].count() == 0
    assert days["upper_95"].count() == days.height or model != "auto"


@every_forecaster
def test_the_same_seed_gives_the_same_forecast_whatever_is_loaded_after_the_cutoff(honest, tampered, job, model):
    folds = honest[job][0], tampered[job][0]
    assert folds[0].fits is not folds[1].fits  # each is fitted for itself
    first, second = (issued(fold, job, model) for fold in folds)
    assert_frame_equal(first.days, second.days, rel_tol=1e-5)
    for name in first.tables:
        assert_frame_equal(first.tables[name], second.tables[name], rel_tol=1e-5)
    if first.past_errors is not None:
        assert_frame_equal(rollups(first), rollups(second), rel_tol=1e-5)


@pytest.mark.parametrize("job", JOBS)
def test_nothing_loaded_after_the_cutoff_is_in_a_fold(honest, tampered, job):
    folds = honest[job][0], tampered[job][0]
    assert_frame_equal(folds[0].days, folds[1].days)
    for name, rows in folds[0].marts.frames.items():
        keys = pl.selectors.string() | pl.selectors.date() | pl.selectors.integer()
        assert_frame_equal(rows.sort(keys), folds[1].marts[name].sort(keys))


@every_forecaster
def test_a_short_history_is_handled(honest, job, model):
    for fold in honest[job][1:]:
        assert_sound(issued(fold, job, model).days, fold)


@pytest.mark.parametrize("model", daily.MODELS.entries)
def test_a_day_has_one_figure_in_the_peak_and_the_daily_job(honest, model):
    of_peak, of_days = (issued(honest[job][0], job, model).days for job in ("peak", "daily"))
    columns = ["site", "date", *QUANTILES]
    assert_frame_equal(of_days.join(of_peak, on=["site", "date"], how="semi").select(columns), of_peak.select(columns))
