"""`auto` on the troubles of real networks. Each troubled site is a twin of `plain`, which shows what to expect."""

from datetime import date, timedelta

import polars as pl
import pytest

import parcelcast
from job_steps import backtest_peak, peak_tables
from parcelcast.jobs.peak import JOB, build_backtest_folds, build_forecast_fold
from parcelcast.synthetic import synthetic_network
from parcelcast.warehouse.features import Request
from support import build, inputs_of, load_frame

pytestmark = pytest.mark.slow

CUTOFF, FESTIVAL, END = date(2025, 9, 8), date(2025, 10, 6), date(2025, 10, 13)  # Chuseok 2025, the longest break
DAY, VOLUME = pl.col("date"), pl.col("volume")
LAST_CHUSEOK = DAY.is_between(date(2024, 9, 2), date(2024, 9, 20))
SETTINGS = """
closures = [
    {start = 2025-09-17, end = 2025-09-18, sites = ["closing"]},
    {start = 2025-07-28, end = 2025-09-12, sites = ["refitted"]},
]
exclusions = [{start = 2024-09-02, end = 2024-09-20, sites = ["excluded"], reason = "panic buying"}]
"""


def scaled(where, factor):
    return pl.when(where).then(VOLUME * factor).otherwise(VOLUME)


@pytest.fixture(scope="module")
def volumes():
    others = synthetic_network(END, sites=6, years=4).drop("contract_volume")
    plain = others.filter(site="Synthetic centre 1")
    festivals = [date(2022, 9, 10), date(2023, 9, 29), date(2024, 9, 17), FESTIVAL]
    twins = {
        "plain": VOLUME,
        "closing": VOLUME,
        "refitted": scaled(DAY.is_between(date(2025, 7, 28), date(2025, 9, 12)), 0),
        "no zero rows": pl.when(VOLUME > 0).then(VOLUME),
        "shut on the festival": pl.when(DAY.is_in(festivals)).then(0).otherwise(VOLUME + 5000),
        "three weeks old": pl.when(CUTOFF - timedelta(21) < DAY).then(VOLUME),
        "zeros before opening": scaled(CUTOFF - timedelta(21) >= DAY, 0),
        "closed for good": scaled(date(2025, 5, 1) < DAY, 0),
        "gappy": pl.when((DAY.dt.ordinal_day() % 5 != 0) & (DAY.dt.month() != 7)).then(VOLUME),
        "excluded": scaled(LAST_CHUSEOK, 3),
        "not excluded": scaled(LAST_CHUSEOK, 3),
        "stepped up": scaled(CUTOFF - timedelta(28) < DAY, 1.5),
        "stepped down": scaled(CUTOFF - timedelta(28) < DAY, 0.5),
        "surprising": scaled(date(2025, 9, 14) < DAY, 1.5),
    }
    frames = [plain.with_columns(site=pl.lit(site), volume=volume) for site, volume in twins.items()]
    return pl.concat([others, *frames]).drop_nulls()


@pytest.fixture(scope="module")
def folder(tmp_path_factory, volumes):
    workspace = tmp_path_factory.mktemp("networks") / "ws"
    load_frame(volumes, workspace, settings=SETTINGS)
    build(workspace, Request("peak", date(2025, 9, 24)), Request("peak", lead_days=7, last_peaks=99), jobs=[JOB])
    parcelcast.forecast_peak(workspace=workspace, as_of=date(2025, 9, 24))
    return workspace


@pytest.fixture(scope="module")
def inputs(folder):
    return inputs_of(folder)


@pytest.fixture(scope="module")
def tables(inputs):
    return peak_tables(inputs, build_forecast_fold(inputs, "chuseok_2025", 7), "auto")


@pytest.fixture(scope="module")
def daily(tables):
    return tables["daily"]


def relative_total(daily, site):
    return daily.filter(site=site)["forecast"].sum() / daily.filter(site="plain")["forecast"].sum()


def wape(daily, volumes, site):
    rows = daily.filter(site=site).join(volumes.filter(site="plain"), on="date")
    return (rows["forecast"] - rows["volume"]).abs().sum() / rows["volume"].sum()


@pytest.mark.parametrize("site", ["plain", "no zero rows", "three weeks old"])
def test_a_site_that_is_always_shut_on_sundays_gets_0(daily, site):
    sundays = daily.filter(DAY.dt.weekday() == 7, site=site)
    assert sundays.select("forecast", "upper_95").rows() == [(0, 0)] * 4
    assert daily["lower_95"].min() == 0


def test_a_site_that_is_always_shut_on_the_festival_gets_0_on_that_day_alone(daily):
    assert daily.filter(site="shut on the festival", forecast=0)["date"].to_list() == [FESTIVAL]
    assert daily.filter(site="no zero rows", date=FESTIVAL)["forecast"].item() == 0


def test_a_site_that_is_open_while_the_others_are_shut_keeps_its_own_pattern(daily, volumes):
    rows = daily.filter(site="shut on the festival").join(volumes, on=["site", "date"])
    assert rows["forecast"].sum() == pytest.approx(rows["volume"].sum(), rel=0.15)
    assert rows.filter(volume=5000)["forecast"].median() == pytest.approx(5000, rel=0.3)


def test_a_declared_closure_gives_0(daily):
    is_closure = DAY.is_between(date(2025, 9, 17), date(2025, 9, 18))
    assert daily.filter(is_closure, site="closing").select("forecast", "upper_95").rows() == [(0, 0)] * 2
    assert relative_total(daily.filter(~is_closure), "closing") == pytest.approx(1, abs=0.01)


def test_a_long_declared_closure_neither_closes_a_site_nor_lowers_its_level(daily):
    assert relative_total(daily, "refitted") == pytest.approx(1, abs=0.2)


def test_a_break_longer_than_any_seen_is_shut_throughout_and_then_rebounds(daily, volumes):
    days = dict(daily.filter(site="plain").select("date", "forecast").rows())
    assert max(days[date(2025, 10, day)] for day in range(3, 10)) < 0.05 * days[date(2025, 9, 15)]
    assert days[date(2025, 10, 10)] > 1.2 * days[date(2025, 9, 19)]  # the first day back, and an earlier Friday
    assert wape(daily, volumes, "plain") < 0.2


def test_the_shutdown_follows_the_holidays_weekday(inputs, volumes):
    for fold in build_backtest_folds(inputs, 7, last=4):  # their festivals fall on four different weekdays
        assert wape(peak_tables(inputs, fold, "auto")["daily"], volumes, "plain") < 0.2


def test_a_site_of_three_weeks_borrows_the_networks_shape_and_says_so(tables, daily, volumes):
    assert wape(daily, volumes, "three weeks old") < 0.2
    totals = tables["totals"].with_columns(width=pl.col("upper_80") - pl.col("lower_80"))
    new, plain = (totals.filter(site=site).row(0, named=True) for site in ("three weeks old", "plain"))
    assert (new["fallback"], new["earlier_peaks"], plain["note"]) == (None, 0, None)
    assert "borrows the network's shape" in new["note"]
    assert new["width"] > 1.2 * plain["width"]


def test_zeros_before_opening_teach_nothing(daily):
    with_zeros, without = (daily.filter(site=site)["forecast"] for site in ("zeros before opening", "three weeks old"))
    assert with_zeros.to_list() == pytest.approx(without.to_list())


def test_a_site_that_has_closed_for_good_is_reported_and_not_forecast(folder, daily):
    assert "closed for good" not in daily["site"]
    quality = parcelcast.read_table("data_quality", workspace=folder)
    assert "closed" in quality.filter(site="closed for good", status="warned")["detail"].item()


def test_missing_days_are_not_zeros(daily):
    assert relative_total(daily, "gappy") == pytest.approx(1, abs=0.05)


def test_an_excluded_period_is_not_replayed(daily):
    assert relative_total(daily, "excluded") == pytest.approx(1, abs=0.05)
    assert relative_total(daily, "not excluded") > 1.1


@pytest.mark.without_data_tests
@pytest.mark.without_suites
def test_a_period_excluded_everywhere_has_no_effect_but_is_still_scored(tmp_path, volumes):
    sites = volumes.filter(pl.col("site").str.contains("Synthetic centre [123]"), DAY.dt.year() > 2022, DAY <= CUTOFF)
    forecasts = []
    for factor in (1, 5):
        settings = "exclusions = [{start = 2024-09-02, end = 2024-09-20}]"
        load_frame(sites.with_columns(volume=scaled(LAST_CHUSEOK, factor)), tmp_path / "ws", settings=settings)
        build(tmp_path / "ws", Request("peak", lead_days=7, last_peaks=2), jobs=[JOB])
        inputs = inputs_of(tmp_path / "ws")
        forecasts.append(peak_tables(inputs, build_forecast_fold(inputs, "chuseok_2025", 7), "auto")["daily"])
    assert forecasts[0]["upper_80"].to_list() == pytest.approx(forecasts[1]["upper_80"].to_list())
    scored = backtest_peak(inputs, ["last_year"], last=2, lead_days=7).tables["peak_backtest_network_total"]
    assert scored.filter(peak="chuseok_2024")["actual"].item() == 5 * sites.filter(LAST_CHUSEOK)["volume"].sum()


def test_a_misspelt_site_in_a_closure_is_refused(tmp_path, volumes):
    load_frame(volumes, tmp_path / "ws", settings='closures = [{start = 2025-01-01, sites = ["plane"]}]')
    with pytest.raises(parcelcast.ParcelcastError, match=r"no loaded site is named 'plane'\. Did you mean 'plain'"):
        parcelcast.build(workspace=tmp_path / "ws")


@pytest.mark.parametrize(("site", "step"), [("stepped up", 1.5), ("stepped down", 0.5)])
def test_a_lasting_step_is_followed_within_four_weeks(daily, site, step):
    assert relative_total(daily, site) == pytest.approx(step, rel=0.1)


def test_thin_evidence_is_said_and_widens_the_bounds(inputs, tables):
    def relative_width(tables):
        return tables["network_total"].select((pl.col("upper_80") - pl.col("lower_80")) / pl.col("forecast")).item()

    none, one = (peak_tables(inputs, fold, "auto") for fold in build_backtest_folds(inputs, 7, last=99)[:2])
    assert "no earlier peak" in none["totals"]["note"][0]
    assert "only one earlier peak" in one["totals"]["note"][0]
    assert relative_width(none) > relative_width(one) > relative_width(tables)


def test_a_totals_bounds_are_tighter_than_the_sum_of_its_parts(tables):
    widths = {name: (table["upper_80"] - table["lower_80"]).sum() for name, table in tables.items()}
    assert 0 < widths["network_total"] < widths["totals"] < widths["daily"]


def test_inside_a_window_elapsed_days_are_actuals_and_move_the_rest(folder, volumes):
    daily = parcelcast.read_table("peak_forecast_daily", workspace=folder)
    elapsed = daily.filter(date(2025, 9, 24) >= DAY).join(volumes, on=["site", "date"])
    assert elapsed.height > 100
    for column in ("forecast", "lower_95", "upper_95"):
        assert elapsed[column].equals(elapsed["volume"])
    assert 1.1 < relative_total(daily.filter(date(2025, 9, 24) < DAY), "surprising") < 1.6
