"""The monthly job from files to tables."""

import shutil
from datetime import date

import polars as pl
import pytest

import parcelcast
from support import cli, published

pytestmark = [
    pytest.mark.slow,
    pytest.mark.without_suites,
    pytest.mark.without_data_tests,
    pytest.mark.usefixtures("brief_search"),
]


@pytest.fixture(scope="module")
def rolled_up(finished, tmp_path_factory):
    workspace = shutil.copytree(finished, tmp_path_factory.mktemp("monthly") / "ws")
    parcelcast.forecast_monthly(workspace=workspace, months=3)
    return workspace


def test_the_roll_up_leaves_out_incomplete_months_and_fills_small_gaps(rolled_up, network):
    sums = (
        network.filter(site="steady").group_by(pl.col("date").dt.month_start()).agg(pl.col("volume").sum()).sort("date")
    )
    months = published(rolled_up, "monthly_volumes")
    assert months.filter(site="steady").select("date", "volume").rows() == sums[1:-1].rows()
    reported = network.group_by("site", pl.col("date").dt.month_start()).agg(reported=pl.col("volume").sum())
    gappy = months.filter(site="gappy").join(reported, on=["site", "date"])
    assert gappy["filled_days"].max() == 3
    assert ((gappy["volume"] > gappy["reported"]) == (gappy["filled_days"] > 0)).all()
    forecasts = published(rolled_up, "monthly_forecast")
    assert set(forecasts["date"]) == {date(2023, 12, 1), date(2024, 1, 1), date(2024, 2, 1)}
    assert {"steady", "closed", "newcomer"} & set(forecasts["site"]) == {"steady"}


def test_with_daily_data_auto_knows_the_calendar_and_a_monthly_file_does_without(rolled_up, tmp_path):
    """Chuseok's surge moves between August and September, and its shutdown between September and October."""
    months = published(rolled_up, "monthly_volumes").filter(pl.col("site").is_in(["steady", "no contracts"]))
    months.with_columns(pl.col("date").dt.strftime("%Y%m")).write_csv(tmp_path / "months.csv")
    workspace = tmp_path / "ws"
    parcelcast.load(tmp_path / "months.csv", workspace=workspace, country="KR")
    errors = []
    for each in (rolled_up, workspace):
        result = cli("backtest", "monthly", "--models", "auto", "--test-months", 11, "--one-step", "--workspace", each)
        assert "a month at a time" in result.stdout
        errors.append(published(each, "monthly_backtest_scores").filter(site="steady")["log_rmse"].item())
    assert errors[0] < 0.75 * errors[1]

    for command in (["run"], ["forecast", "next-day"]):
        result = cli(*command, "--workspace", workspace)
        assert (result.exit_code, "needs daily data" in result.stderr) == (1, True)

    assert "Median forecasts" in cli("forecast", "monthly", "--model", "sarima", "--workspace", workspace).stdout
    assert published(workspace, "monthly_sarima_fits")["aicc"].count() == 2
    (tmp_path / "december.csv").write_text("date,site,volume\n2023-12-31,steady,42\n")
    parcelcast.load(tmp_path / "december.csv", workspace=workspace)
    known = published(workspace, "forecast_history").drop_nulls("actual")
    assert known.select("site", "date", "actual").rows() == [("steady", date(2023, 12, 1), 42)]
    parcelcast.build(workspace=workspace)
    assert published(workspace, "daily_volumes").is_empty()
    assert "Monthly volume" in parcelcast.write_report(workspace=workspace).read_text(encoding="utf-8")


def test_a_repeated_forecast_fits_nothing(rolled_up):
    messages = cli("forecast", "monthly", "--months", 3, "--workspace", rolled_up).stderr
    assert "Reusing 1 of 1 fits" in messages
    assert "Fitting" not in messages
