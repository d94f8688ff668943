"""The daily job from the command line."""

import shutil
from datetime import date, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from support import HOSTILE, cli, flat_volumes, load_frame, published

pytestmark = [pytest.mark.slow, pytest.mark.without_suites, pytest.mark.without_data_tests]

LAST_DAY = date(2023, 12, 20)


@pytest.fixture(scope="module")
def planned(finished, tmp_path_factory):
    workspace = shutil.copytree(finished, tmp_path_factory.mktemp("daily") / "ws")
    backtest = cli(
        "backtest", "daily", "--days", 30, "--last", 2, "--models", "auto,last_year", "--workspace", workspace
    )
    assert "Backtest of 30 days ahead, from 2 cutoffs" in backtest.stdout
    forecast = cli("forecast", "daily", "--days", 400, "--workspace", workspace)
    assert HOSTILE in forecast.stdout
    assert "All sites, by month" in forecast.stdout
    return workspace


def test_every_open_site_and_day_is_forecast_through_three_peaks(planned):
    days = published(planned, "daily_forecast")
    assert (days.height, days["date"].min(), days["date"].max()) == (5 * 400, date(2023, 12, 21), date(2025, 1, 23))
    steady = dict(days.filter(site="steady").select("date", "forecast").rows())
    for surge, ordinary in ((date(2024, 2, 2), date(2024, 3, 15)), (date(2024, 9, 9), date(2024, 7, 15))):
        assert steady[surge] > 1.2 * steady[ordinary]
    assert steady[date(2024, 9, 17)] == steady[date(2024, 5, 12)] == 0  # Chuseok, and a Sunday
    assert published(planned, "forecast_history").filter(job="daily").height == days.height


def test_the_peak_forecast_from_the_same_cutoff_has_the_same_figures(planned):
    columns = ["site", "date", "forecast", "lower_80", "upper_95"]
    of_peak = published(planned, "peak_forecast_daily").select(columns)
    of_days = published(planned, "daily_forecast").join(of_peak, on=["site", "date"], how="semi").select(columns)
    assert_frame_equal(of_days, of_peak, check_row_order=False)


def test_the_daily_job_sums_each_peak_in_its_horizon_as_the_peak_job_does(planned):
    peaks = published(planned, "rollups").filter(job="daily", level="network", period="peak").sort("start_date")
    assert peaks["peak"].to_list() == ["lunar_new_year_2024", "chuseok_2024", "lunar_new_year_2025"]
    assert peaks["is_partial"].to_list() == [False, False, True]
    columns = ["forecast", "lower_80", "upper_95"]
    assert peaks[columns].row(0) == pytest.approx(published(planned, "peak_forecast_network_total")[columns].row(0))


def test_each_jobs_rollups_add_up_to_its_days(planned):
    rollups = published(planned, "rollups").filter(pl.col("period") != "peak")
    sums = rollups.group_by("job", "level", "period").agg(pl.col("forecast").sum())
    assert sums.height == 2 * 2 * 4
    for job, table in (("daily", "daily_forecast"), ("peak", "peak_forecast_daily")):
        assert sums.filter(job=job)["forecast"].to_list() == pytest.approx(
            [published(planned, table)["forecast"].sum()] * 8
        )
    whole = published(planned, "rollups").filter(job="peak", level="network", period="whole")
    assert whole["upper_80"].item() == pytest.approx(
        published(planned, "peak_forecast_network_total")["upper_80"].item()
    )


def test_a_backtest_steps_back_by_its_horizon_and_is_scored_by_hand(planned):
    days = published(planned, "daily_backtest").filter(model="auto").drop_nulls("actual")
    assert set(days["cutoff_date"]) == {LAST_DAY - timedelta(30), LAST_DAY - timedelta(60)}
    assert set((days["date"] - days["cutoff_date"]).dt.total_days()) == set(range(1, 31))
    busiest = days.sort("actual", "date", descending=True).group_by("cutoff_date", "site").head(3)
    by_hand = [100 * (rows["forecast"] - rows["actual"]).abs().sum() / rows["actual"].sum() for rows in (days, busiest)]
    summary = published(planned, "daily_backtest_summary").filter(model="auto")
    assert summary.select("daily_wape", "busiest_wape").row(0) == pytest.approx(by_hand)


def test_it_joins_the_report_the_export_and_the_status(planned, tmp_path):
    assert '<section id="daily">' in parcelcast.write_report(workspace=planned).read_text(encoding="utf-8")
    folder = parcelcast.export(tmp_path, file_format="csv", workspace=planned)
    assert {"daily_forecast.csv", "rollups.csv"} <= {path.name for path in folder.iterdir()}
    status = cli("status", "--workspace", planned).stdout
    assert "Forecast daily" in status
    assert "stale" not in status


def test_a_short_history_without_a_country_gets_a_note_or_is_told_how_much_is_needed(tmp_path):
    workspace = tmp_path / "ws"
    load_frame(flat_volumes(date(2024, 3, 1), date(2024, 3, 20)), workspace, country=None)
    days = parcelcast.forecast_daily(workspace=workspace, days=90)
    assert days["forecast"].to_list() == pytest.approx([10] * 90, rel=0.05)
    assert "Load 90 days or more" in days["note"][0]
    with pytest.raises(parcelcast.ParcelcastError, match="needs 70 days of volumes, and 20 are loaded"):
        parcelcast.backtest_daily(workspace=workspace)
    with pytest.raises(parcelcast.ParcelcastError, match="outside the loaded days"):
        parcelcast.forecast_daily(workspace=workspace, as_of="2024-04-01")
    with pytest.raises(parcelcast.ParcelcastError, match="from 1 to 400"):
        parcelcast.forecast_daily(workspace=workspace, days=401)
