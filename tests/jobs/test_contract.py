"""The contract that every forecaster of every job keeps, from the loaded volumes through the SQL."""

import socket
import sys
from collections import namedtuple
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.config import AutoSettings, MonthlySettings, Settings
from parcelcast.engine import registry
from parcelcast.engine.calibration import NO_EARLIER_FOLD
from parcelcast.engine.fold import KEY, Forecast, Unfitted
from parcelcast.engine.intervals import BOUNDS, QUANTILES
from parcelcast.jobs import daily, monthly, monthly_folds, next_day, next_day_folds, peak, steps
from parcelcast.synthetic import announcements, contract_customers
from parcelcast.warehouse.features import Request
from support import SITES, build, inputs_of, load_frame

pytestmark = [
    pytest.mark.slow,
    pytest.mark.without_suites,
    pytest.mark.usefixtures("brief_training", "brief_search", "few_trees"),
]

JOBS = {job.name: job for job in (peak.JOB, daily.JOB, next_day.JOB, monthly.JOB)}
every_forecaster = pytest.mark.parametrize(
    ("job", "model"), [(name, model) for name, job in JOBS.items() for model in job.models.entries]
)
CUTOFF = date(2023, 9, 4)  # a week before Chuseok's window
THIRD_DAY = date(2020, 12, 23)
DAYS = 45
REQUESTS = [
    *(Request("daily", day, days=DAYS) for day in (CUTOFF, THIRD_DAY)),
    Request("next_day", CUTOFF),
    Request("peak", lead_days=7, last_peaks=99),
]
QUICK = Settings(monthly=MonthlySettings(elm_draws=300))
Case = namedtuple("Case", ["inputs", "fold", "short_folds", "workspace"])


@pytest.fixture(autouse=True)
def weights_where_needed(request):
    if "model" in request.fixturenames and request.getfixturevalue("model") == "chronos2":
        request.getfixturevalue("brief_context")


def folds_of(workspace):
    """Return each job's inputs, with its fold at the cutoff, and then folds with hardly any history."""
    build(workspace, *REQUESTS)
    inputs = {name: inputs_of(workspace, job) for name, job in JOBS.items()}
    peaks = peak.build_backtest_folds(inputs["peak"], lead_days=7, last=99)

    def next_days(cutoff_date, days):
        rows = next_day_folds.select_feature_rows(inputs["next_day"], cutoff_date=cutoff_date)
        rows = rows.filter("is_active", pl.col("days_ahead") <= days)
        return next_day_folds.build_fold(inputs["next_day"], "days", cutoff_date, rows)

    def months(first):
        return monthly_folds.build_fold(
            inputs["monthly"], pl.date_range(first, first + timedelta(65), "1mo", eager=True).alias("date")
        )

    assert peaks[-1].cutoff_date == CUTOFF
    folds = {
        "peak": [peaks[-1], *peaks[:2]],
        "daily": daily.build_folds(inputs["daily"], [CUTOFF, THIRD_DAY], DAYS),
        "next_day": [next_days(CUTOFF, 14), next_days(THIRD_DAY, 1)],
        "monthly": [months(date(2023, 9, 1)), months(date(2021, 2, 1))],
    }
    return {job: Case(replace(inputs[job], settings=QUICK), folds[job][0], folds[job][1:], workspace) for job in JOBS}


@pytest.fixture(scope="module")
def known_ahead(network):
    """Bookings that are revised, and a forecast of rain that is revised twice, the last time for days long past."""
    bookings = announcements(contract_customers(network.filter(site="steady")))
    days = network.select(pl.col("date").unique().sort())
    rain = pl.Series(np.random.default_rng(0).normal(size=days.height))
    revisions = [
        days.with_columns(known_on=pl.col("date") - timedelta(lead), rain=rain + lead / 10) for lead in (10, 2, -30)
    ]
    return {"bookings": bookings.rename({"value": "volume", "booked_on": "known_on"}), "drivers": pl.concat(revisions)}


def load_kinds(rows_by_kind, workspace):
    for kind, rows in rows_by_kind.items():
        rows.write_parquet(path := workspace.with_name(f"{kind}.parquet"))
        parcelcast.load(path, kind=kind, workspace=workspace)


@pytest.fixture(scope="module")
def honest(tmp_path_factory, network, known_ahead):
    workspace = tmp_path_factory.mktemp("honest") / "ws"
    load_frame(network, workspace)
    load_kinds(known_ahead, workspace)
    return folds_of(workspace)


@pytest.fixture(scope="module")
def tampered(tmp_path_factory, network, known_ahead):
    """After the cutoff every site is far busier, on Sundays and holidays too; a closed one reopens, and one is new.

    Every later revision of a driver is wild, and there is a new driver. Later bookings come from a new customer, for
    every site, and stop after a week.
    """
    workspace = tmp_path_factory.mktemp("tampered") / "ws"
    later = network.filter(pl.col("date") > CUTOFF).with_columns(pl.col("volume", "contract_volume") * 10 + 500)
    others = [later.filter(site="steady").with_columns(site=pl.lit(name)) for name in ("closed", "unheard of")]
    load_frame(pl.concat([network.filter(pl.col("date") <= CUTOFF), later, *others]), workspace)
    is_later, bookings, drivers = pl.col("known_on") > CUTOFF, known_ahead["bookings"], known_ahead["drivers"]
    wild = bookings.filter(is_later, pl.col("known_on") <= CUTOFF + timedelta(7))
    wild = [wild.with_columns(site=pl.lit(site), customer=pl.lit("new"), volume=1e6) for site in SITES]
    drivers = drivers.with_columns(
        rain=pl.when(is_later).then(99).otherwise("rain"), snow=pl.when(is_later).then("rain")
    )
    load_kinds({"bookings": pl.concat([bookings.filter(~is_later), *wild]), "drivers": drivers}, workspace)
    return folds_of(workspace)


def forecast(case, job, model, fold=None):
    return steps.forecast(JOBS[job], case.inputs, fold or case.fold, model)


def assert_sound(case, job, model, fold):
    """Check the published rows, and then any bounds of the forecaster's own, before the engine has touched them."""
    days = forecast(case, job, model, fold).days
    assert days.height > 0
    assert days.select(KEY).equals(fold.days.filter(pl.col("date") >= fold.start_date).select(KEY))
    figures = days.select(list(QUANTILES)).to_numpy()
    assert (np.isfinite(figures) & (figures >= 0)).all()

    answer = JOBS[job].get_forecaster(case.inputs, model).forecast(fold).days
    if "upper_95" in answer.columns:
        assert (np.diff(answer.drop_nulls("upper_95").select(list(BOUNDS)).to_numpy(), prepend=0) >= 0).all()
    return days


@every_forecaster
def test_every_open_site_and_day_gets_a_sound_forecast_with_a_range(honest, job, model):
    days = assert_sound(honest[job], job, model, honest[job].fold)
    assert {"steady", "no contracts"} <= set(days["site"]) <= set(SITES) - {"newcomer"}
    steady = days.filter(pl.col("forecast") > 0, site="steady")
    assert steady["fallback"].count() == 0
    assert NO_EARLIER_FOLD not in steady["note"].str.join().item()
    assert (
        steady.select((pl.col("lower_95") < pl.col("upper_80")) & (pl.col("lower_80") < pl.col("upper_95")))
        .to_series()
        .all()
    )


@every_forecaster
def test_the_same_seed_gives_the_same_forecast_whatever_is_loaded_after_the_cutoff(honest, tampered, job, model):
    assert honest[job].fold.fits is not tampered[job].fold.fits  # Each is fitted for itself.
    first, second = (forecast(cases[job], job, model).tables for cases in (honest, tampered))
    for name, rows in first.items():
        # A bound of whole parcels may round the other way.
        assert_frame_equal(rows, second[name], rel_tol=1e-4, abs_tol=1 if "upper_80" in rows else 1e-6)


@pytest.mark.parametrize("job", JOBS)
def test_nothing_loaded_after_the_cutoff_is_in_a_fold(honest, tampered, job):
    folds = honest[job].fold, tampered[job].fold
    assert_frame_equal(folds[0].days, folds[1].days)
    for name, rows in folds[0].marts.frames.items():
        keys = pl.selectors.string() | pl.selectors.date() | pl.selectors.integer()
        others = folds[1].marts[name]
        if "driver" in others.columns:  # The network's values are copied to every site, whenever it opens.
            others = others.filter(pl.col("site") != "unheard of")
        assert_frame_equal(rows.sort(keys), others.sort(keys))


@pytest.mark.parametrize("job", ["peak", "daily", "next_day"])
def test_auto_uses_the_drivers_that_are_tampered_with(honest, job):
    effects = forecast(honest[job], job, "auto").tables["driver_effects"]
    assert set(effects["driver"]) == {"booked", "rain"}
    assert effects.filter(driver="booked")["effect"].abs().mean() > 100


@pytest.mark.parametrize("lead", [1, 7, 8, 28, 29, 100])
def test_a_past_day_is_learnt_from_with_what_was_booked_as_far_ahead(honest, known_ahead, lead):
    is_recent = pl.col("date").is_between(CUTOFF - timedelta(99), CUTOFF)
    early = known_ahead["bookings"].filter(is_recent, pl.col("known_on") <= pl.col("date") - timedelta(lead))
    spans = honest["daily"].fold.marts["driver_leads"].filter(is_recent, driver="booked")
    learnt = spans.filter(pl.lit(lead).is_between("shortest_lead_days", "longest_lead_days"))
    assert learnt.height == 100  # Sundays have no booking, and count as 0.
    assert dict(learnt.filter(pl.col("value") > 0)["date", "value"].rows()) == dict(
        early.group_by("date").agg(pl.sum("volume")).rows()
    )


@every_forecaster
def test_a_short_history_is_handled(honest, job, model):
    for fold in honest[job].short_folds:
        assert_sound(honest[job], job, model, fold)


@pytest.mark.parametrize("model", daily.MODELS.entries)
def test_a_day_has_one_figure_in_the_peak_and_the_daily_job(honest, model):
    of_peak, of_days = (
        forecast(honest[job], job, model).tables["rollups"].filter(period="day") for job in ("peak", "daily")
    )
    assert_frame_equal(of_days.join(of_peak, on=["member", "start_date"], how="semi"), of_peak)


@pytest.mark.usefixtures("brief_context")
@pytest.mark.parametrize("job", ["peak", "next_day"])
def test_auto_keeps_the_contract_with_chronos2_as_a_member(honest, tampered, job, monkeypatch):
    monkeypatch.setattr(next_day_folds, "CALIBRATION_DAYS", 2)
    settings = Settings(auto=AutoSettings(pretrained=True))
    case, other = (
        each[job]._replace(inputs=replace(each[job].inputs, settings=settings)) for each in (honest, tampered)
    )
    mixed = assert_sound(case, job, "auto", case.fold)
    assert_frame_equal(mixed, forecast(other, job, "auto").days, rel_tol=1e-4, abs_tol=1)
    assert_sound(case, job, "auto", case.short_folds[0])

    default, own = (forecast(honest[job], job, model).days["forecast"] for model in ("auto", "chronos2"))
    weights = forecast(case, job, "auto").tables["auto_weights"].filter(member="chronos2").row(0, named=True)
    is_unusual = mixed.join(case.fold.marts["calendar_days"], on="date", maintain_order="left")["is_unusual_day"]
    shares = np.where(is_unusual, weights["unusual_day_weight"], weights["weight"]) * (default > 0).to_numpy()
    assert weights["folds"] > 0
    assert shares.any()
    assert mixed["forecast"].to_numpy() == pytest.approx(default.to_numpy() + shares * (own - default).to_numpy())


@pytest.mark.parametrize("job", ["peak", "daily", "next_day"])
def test_by_default_auto_needs_neither_the_extra_nor_the_network(honest, job, monkeypatch):
    for name in ("chronos", "transformers", "huggingface_hub"):
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("The network was used."))
    weights = forecast(honest[job], job, "auto").tables["auto_weights"]
    assert weights.is_empty() or "chronos2" not in weights["member"]


def test_a_monthly_model_without_bounds_gets_them_from_its_errors(honest, monkeypatch):
    class LastMonth(Unfitted):
        def forecast(self, fold):
            return Forecast(fold.days.select(*KEY, forecast=pl.col("volumes").list.drop_nulls().list.last()))

    monkeypatch.setitem(monthly.MODELS.entries, "last_month", LastMonth())
    steady = assert_sound(honest["monthly"], "monthly", "last_month", honest["monthly"].fold).filter(site="steady")
    assert steady["note"].count() == 0
    assert ((steady["upper_80"] - steady["lower_80"]) / steady["forecast"]).is_between(0.05, 0.8).all()


def test_a_forecaster_is_given_every_mart_unless_it_says_what_it_reads(monkeypatch):
    monkeypatch.setitem(peak.MODELS.entries, "new", Unfitted())
    assert peak.JOB.select_marts(["auto", "new"]) == peak.JOB.marts
    assert set(peak.JOB.marts) - set(peak.JOB.select_marts(["auto", "last_year"])) == set(peak.PAPER_FEATURES)


@pytest.fixture
def calls(monkeypatch):
    """The model `mine` forecasts each site's recent mean, and this list gets the two frames of each call."""
    calls = []

    def recent_mean(history, future):
        calls.append((history, future))
        return future.join(history.group_by("site").agg(forecast=pl.col("volume").tail(28).mean()), on="site")

    monkeypatch.setattr(registry, "REGISTERED", {})
    monkeypatch.setattr(next_day_folds, "CALIBRATION_DAYS", 4)
    parcelcast.register_forecaster("mine", recent_mean)
    return calls


@pytest.mark.parametrize("job", JOBS)
def test_a_users_function_serves_the_job_and_sees_only_what_was_known(honest, tampered, known_ahead, calls, job):
    steady = assert_sound(honest[job], job, "mine", honest[job].fold).filter(site="steady")
    assert steady["fallback"].count() == 0
    assert (steady["lower_80"] < steady["upper_80"]).any()
    seen = [calls.pop(0) for _ in list(calls)]
    forecast(tampered[job], job, "mine")
    assert len(calls) == len(seen) > 1
    for (history, future), others in zip(seen, calls, strict=True):
        assert history["date"].max() <= future["cutoff_date"][0] < future["date"].min()
        for rows, other in zip((history, future), others, strict=True):
            assert other["snow"].count() == 0
            assert_frame_equal(rows, other.drop("snow"))

    history, future = (rows.filter(site="steady") for rows in seen[0])
    period = pl.col("date").dt.truncate("1mo" if job == "monthly" else "1d")
    revisions = known_ahead["drivers"].filter(pl.col("known_on") <= future["cutoff_date"][0]).sort("known_on")
    rain = revisions.unique("date", keep="last").group_by(period).agg(pl.col("rain").mean())
    given = pl.concat([history, future], how="diagonal").select("date", "rain")
    assert future["rain"].count() > 0
    assert_frame_equal(given, given.select("date").join(rain, on="date", how="left", maintain_order="left"))
    loaded = honest["daily"].inputs.frames["site_days"].filter(site="steady").group_by(period).agg(pl.sum("volume"))
    recent = history.select("date", "volume").tail(3)
    assert_frame_equal(recent, loaded.join(recent, on="date", how="semi").sort("date"))
    for fold in honest[job].short_folds:
        assert_sound(honest[job], job, "mine", fold)


@pytest.mark.parametrize("job", JOBS)
def test_a_users_model_that_fails_is_named_once_and_stops_no_other(honest, calls, caplog, job):
    parcelcast.register_forecaster("crashing", lambda history, future: future["no such column"])
    parcelcast.register_forecaster("silent", lambda history, future: None)
    case = honest[job]
    days = steps.backtest(JOBS[job], case.inputs, [case.fold], ["crashing", "silent", "mine"]).days.filter(
        site="steady"
    )
    shares = days.group_by("model").agg(pl.col("fallback").is_not_null().mean())
    assert dict(shares.rows()) == {"crashing": 1, "silent": 1, "mine": 0}
    assert caplog.text.count(f"your model crashing raised ColumnNotFoundError in {__file__}, line") == 1
    assert caplog.text.count("your model silent returned NoneType") == 1


def test_the_training_set_is_point_in_time_and_has_the_columns_of_a_users_future(honest, tampered, known_ahead, calls):
    rows, others = (parcelcast.training_set(workspace=cases["daily"].workspace) for cases in (honest, tampered))
    is_usable = pl.col("usable_from") <= CUTOFF
    assert_frame_equal(rows.filter(is_usable), others.filter(is_usable).drop("snow"))
    learnt = honest["daily"].fold.marts["training_examples"].drop("fold").sort("site", "cutoff_date", "date")
    assert_frame_equal(rows.filter(is_usable).select(learnt.columns), learnt)

    forecast(honest["daily"], "daily", "mine")
    future = pl.concat(future for _, future in calls)
    shared = rows.drop("usable_from", "volume").join(future, on=["cutoff_date", *KEY], how="semi")
    assert min(shared["rain"].count(), shared["booked"].count()) > 0
    asked = future.join(shared, on=["cutoff_date", *KEY], how="semi").select(shared.columns)
    assert_frame_equal(shared, asked.sort("site", "cutoff_date", "date"))
