"""What goes wrong just before a forecast. Each troubled site is a twin of `plain`, which shows what to expect."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest

import job_steps
import parcelcast
from parcelcast.jobs import daily, monthly, next_day, peak
from parcelcast.synthetic import synthetic_network
from parcelcast.warehouse.features import Request
from support import build, cli, inputs_of, load_frame, published, query

pytestmark = [pytest.mark.slow, pytest.mark.without_suites, pytest.mark.usefixtures("few_trees")]

CUTOFF = date(2024, 7, 31)  # a Wednesday, and a month's last day
DAY, VOLUME = pl.col("date"), pl.col("volume")
IS_FRIDAY = DAY.dt.weekday() == 5
SETTINGS = """
confirmations = [
    {start = 2024-07-31, sites = ["real surge"]},
    {start = 2024-07-25, sites = ["confirmed drop"]},
]
"""


def since(days):
    return CUTOFF - timedelta(days) < DAY


def scaled(where, factor):
    return pl.when(where).then(VOLUME * factor).otherwise(VOLUME).round()


@pytest.fixture(scope="module")
def truth():
    others = synthetic_network(date(2024, 10, 1), sites=12, years=3).drop("contract_volume")
    plain = others.filter(site="Synthetic centre 01")
    twins = {
        "plain": VOLUME,
        "typo": scaled(DAY == CUTOFF, 100),
        "real surge": scaled(DAY == CUTOFF, 100),
        "morning only": scaled(DAY == CUTOFF, 0.3),
        "dropped": scaled(since(14), 0.5),
        "gained": scaled(since(14), 1.7),
        "just dropped": scaled(since(7), 0.5),
        "confirmed drop": scaled(since(7), 0.5),
        "silent": scaled(since(15), 0),
        "opened fridays": scaled(IS_FRIDAY & ~since(42), 0),
        "shut fridays": scaled(IS_FRIDAY & since(28), 0),
        "capped": VOLUME.clip(upper_bound=VOLUME.quantile(0.9)),
        "one day lost": pl.when(date(2024, 7, 16) != DAY).then(VOLUME),
        "tiny": pl.Series(np.random.default_rng(0).poisson(plain["volume"] / plain["volume"].mean()), dtype=pl.Float64),
    }
    frames = [plain.with_columns(site=pl.lit(site), volume=volume) for site, volume in twins.items()]
    return pl.concat([others, *frames]).drop_nulls()


@pytest.fixture(scope="module")
def workspace(tmp_path_factory, truth):
    folder = tmp_path_factory.mktemp("troubles") / "ws"
    load_frame(truth.filter(DAY <= CUTOFF), folder, settings=SETTINGS)
    build(folder, Request("daily", CUTOFF, days=56))
    return folder


@pytest.fixture(scope="module")
def results(workspace):
    of_days = inputs_of(workspace, peak.JOB)
    coming, lead_days = query(workspace, "select peak, lead_days from marts.peak_targets").row(0)
    return {
        "daily": job_steps.forecast_daily(inputs_of(workspace, daily.JOB), "auto", CUTOFF, 56),
        "peak": job_steps.forecast_peak(of_days, "auto", coming, lead_days),
        "next_day": job_steps.forecast_next_day(inputs_of(workspace, next_day.JOB), "auto", CUTOFF, 7),
        "monthly": job_steps.forecast_monthly(inputs_of(workspace, monthly.JOB), "auto", 3),
    }


every_job = pytest.mark.parametrize("job", ["peak", "daily", "next_day", "monthly"])
jobs_of_days = pytest.mark.parametrize("job", ["peak", "daily", "next_day"])


def relative(days, site, column="forecast"):
    return days.filter(site=site)[column].sum() / days.filter(site="plain")["forecast"].sum()


@every_job
@pytest.mark.parametrize(
    ("site", "factor", "tolerance"),
    [
        ("typo", 1, 0.05),
        ("morning only", 1, 0.05),
        ("one day lost", 1, 0.03),
        ("dropped", 0.5, 0.15),
        ("gained", 1.7, 0.15),
        ("confirmed drop", 0.5, 0.15),
    ],
)
def test_a_fault_is_passed_over_and_a_lasting_step_is_followed(results, job, site, factor, tolerance):
    assert relative(results[job].days, site) == pytest.approx(factor, rel=tolerance)


@every_job
@pytest.mark.parametrize(("site", "factor"), [("just dropped", 0.5), ("silent", 0)])
def test_where_it_is_too_early_to_tell_the_range_reaches_both(results, job, site, factor):
    days = results[job].days
    assert relative(days, site, "lower_95") <= factor
    assert relative(days, site, "upper_95") >= 0.9
    assert "too early to tell" in days.filter(site=site)["note"][0]


@pytest.mark.parametrize("job", ["peak", "daily"])
def test_so_does_the_range_of_a_total(results, job):
    totals = results[job].tables["rollups"].filter(level="site", period="whole").rename({"member": "site"})
    assert relative(totals, "just dropped", "lower_95") < 0.5 < 1 < relative(totals, "just dropped", "upper_80")
    assert totals.filter(site="silent")["lower_95"].item() == 0


@jobs_of_days
def test_a_new_working_week_is_followed(results, job):
    fridays = results[job].days.filter(IS_FRIDAY)
    assert relative(fridays, "opened fridays") == pytest.approx(1, rel=0.2)
    assert relative(fridays, "shut fridays") == 0
    assert relative(results[job].days.filter(~IS_FRIDAY), "shut fridays") == pytest.approx(1, rel=0.1)


def test_demand_above_a_ceiling_is_estimated(results, truth):
    ceiling = truth.filter(site="capped")["volume"].max()
    excess = results["peak"].days.with_columns((pl.col("forecast") - ceiling).clip(0))
    assert relative(excess, "capped") == pytest.approx(1, rel=0.35)


def test_the_bounds_of_a_site_with_one_item_a_day_hold(results, truth):
    days = results["daily"].days.filter(pl.col("forecast") > 0, site="tiny").join(truth, on=["site", "date"])
    assert days["volume"].is_between(days["lower_80"], days["upper_80"]).mean() >= 0.7
    assert days["upper_80"].mean() < 4 * days["forecast"].mean()


def test_each_is_told_with_its_site_date_and_reason_and_nothing_else_is(workspace, truth):
    result = cli("forecast", "daily", "--workspace", workspace)
    assert "Site typo: The volume of 2024-07-31 is" in result.stderr
    notices = published(workspace, "data_notices").filter(~pl.col("site").str.starts_with("Synthetic"))
    assert {
        site: (kind, start) for site, kind, start in notices["site", "kind", "start_date"].rows() if site != "capped"
    } == {
        "typo": ("spike", CUTOFF),
        "morning only": ("partial_day", CUTOFF),
        "dropped": ("step", date(2024, 7, 18)),
        "gained": ("step", date(2024, 7, 18)),
        "just dropped": ("possible_step", date(2024, 7, 25)),
        "confirmed drop": ("step", date(2024, 7, 25)),
        "silent": ("silence", date(2024, 7, 17)),
        "opened fridays": ("weekday_opened", date(2024, 6, 21)),
        "shut fridays": ("weekday_shut", date(2024, 7, 5)),
    }
    assert notices.filter(site="capped")["kind"].to_list() == ["capped"]
    loaded = published(workspace, "daily_volumes").filter(site="typo", date=CUTOFF)
    assert loaded["volume"].item() == truth.filter(site="typo", date=CUTOFF)["volume"].item()


def test_a_small_gap_is_filled_and_said_to_be(results, workspace):
    months = query(workspace, "from marts.monthly_volumes where date = '2024-07-01'").rows_by_key("site", unique=True)
    assert months["one day lost"][1:] == (pytest.approx(months["plain"][1], rel=0.01), 1)
    assert results["monthly"].tables["data_notices"].filter(site="one day lost")["kind"].to_list() == ["small_gap"]


@pytest.mark.without_data_tests
def test_a_last_day_that_is_partial_everywhere_is_forecast_and_counts_once_the_next_is_in(tmp_path, truth):
    """It is the first day of the window, so its volume would otherwise stand, and scale the rest."""
    first_day, sites = date(2024, 9, 2), truth.filter(pl.col("site").str.starts_with("Synthetic centre 0"))
    load_frame(sites.with_columns(volume=scaled(first_day == DAY, 0.4)), tmp_path / "ws")
    build(
        tmp_path / "ws",
        Request("peak", first_day),
        Request("peak", first_day + timedelta(1)),
        Request("peak", lead_days=-1, last_peaks=1),
        jobs=[peak.JOB],
    )
    inputs = inputs_of(tmp_path / "ws")
    then, later = (job_steps.forecast_peak(inputs, "seasonal_poisson", "chuseok_2024", lead).days for lead in (0, -1))
    real = sites.filter(date=first_day)["volume"].sum()
    assert then.filter(date=first_day)["forecast"].sum() == pytest.approx(real, rel=0.15)
    assert later.filter(date=first_day)["forecast"].sum() == pytest.approx(0.4 * real, rel=0.001)

    scored = job_steps.backtest_peak(inputs, ["seasonal_naive"], last=1, lead_days=-1).days
    assert scored["date"].min() == first_day + timedelta(2)  # days that were known are no test


def test_a_last_month_that_is_only_part_over_is_set_aside(tmp_path, truth):
    months = truth.filter(DAY.is_between(date(2021, 11, 1), CUTOFF), site="plain")
    months = months.group_by(DAY.dt.month_start(), "site").agg(VOLUME.sum())
    last = date(2024, 7, 1) == DAY
    twins = [
        months.with_columns(site=pl.lit(site), volume=scaled(last, factor))
        for site, factor in (("part", 0.6), ("typo", 100))
    ]
    load_frame(pl.concat([months, *twins]), tmp_path / "ws")
    forecasts = parcelcast.forecast_monthly(workspace=tmp_path / "ws")
    assert [relative(forecasts, site) for site in ("part", "typo")] == pytest.approx([1, 1], abs=0.05)
    assert relative(forecasts, "part", "lower_95") < 0.6 < relative(forecasts, "part", "lower_80")
    assert published(tmp_path / "ws", "data_notices")["site", "kind"].rows() == [
        ("part", "partial_month"),
        ("typo", "spike"),
    ]
