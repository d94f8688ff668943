"""The monthly job from files to tables."""

import shutil
from datetime import date

import duckdb
import polars as pl
import pytest

import parcelcast
from parcelcast.jobs.monthly_running import RUNNING_NOTE
from parcelcast.warehouse.monthly_actuals import select_monthly_actuals
from support import LAST_DAY, cli, flat_volumes, load_frame, published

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


def test_the_running_month_is_its_loaded_days_and_the_daily_jobs_other_days(rolled_up, network):
    days = parcelcast.forecast_daily(workspace=rolled_up, publish=False)
    is_december = (pl.col("site") == "steady") & (pl.col("date").dt.month_start() == date(2023, 12, 1))
    loaded, coming = network.filter(is_december)["volume"].sum(), days.filter(is_december)
    month = published(rolled_up, "monthly_forecast").filter(is_december).row(0, named=True)
    assert month["forecast"] == pytest.approx(loaded + coming["forecast"].sum())
    assert loaded + coming["lower_95"].sum() < month["lower_95"] < month["forecast"] < month["upper_95"]
    assert (month["cutoff_date"], RUNNING_NOTE in month["note"]) == (LAST_DAY, True)
    assert published(rolled_up, "daily_forecast").is_empty()


def test_a_months_actual_is_what_the_mart_would_have_for_it(rolled_up, tmp_path):
    """A load does not run dbt, so its own sums must agree with `monthly_volumes`, gaps and unfinished months too."""
    with duckdb.connect(shutil.copy(rolled_up / "warehouse.duckdb", tmp_path)) as db:
        db.execute("""
            insert into results.forecast_history (job, site, date)
            select 'monthly', 'steady', unnest(generate_series(date '2023-01-01', date '2023-11-01', interval 1 month))
        """)
        actuals = db.sql(f"select site, date, volume from {select_monthly_actuals(db, is_order_list=False)}").pl()
    expected = published(rolled_up, "monthly_volumes").filter(pl.col("date") >= date(2023, 1, 1))
    both = expected.join(actuals, on=["site", "date"], how="full", coalesce=True)
    both = both.filter(pl.col("site") != "newcomer")  # The mart omits the zeros from before a site opened.
    assert both["filled_days"].max() > 0
    assert both["volume_right"].to_list() == pytest.approx(both["volume"].to_list(), rel=0.01)
    whole = both.filter(filled_days=0)
    assert whole["volume_right"].to_list() == pytest.approx(whole["volume"].to_list())


def test_after_a_long_gap_the_forecast_starts_with_the_running_month_and_a_load_gives_its_actual(tmp_path):
    workspace, spans = tmp_path / "ws", [(date(2021, 1, 1), date(2022, 1, 31)), (date(2023, 3, 1), date(2023, 3, 30))]
    load_frame(pl.concat(flat_volumes(*span) for span in spans), workspace)
    messages = cli("forecast", "monthly", "--months", 2, "--model", "seasonal_naive", "--workspace", workspace).stderr
    assert "No month since 2022-01-31 is complete" in messages
    assert "already past" in messages
    march, april = published(workspace, "monthly_forecast").sort("date").to_dicts()
    assert (march["date"], march["forecast"], april["date"]) == (date(2023, 3, 1), pytest.approx(310), date(2023, 4, 1))
    assert march["lower_95"] >= 300
    assert "No month since 2022-01-31" in april["note"]

    load_frame(flat_volumes(date(2023, 3, 31), date(2023, 4, 20)), workspace)
    assert published(workspace, "forecast_history").sort("date")["actual"].to_list() == [310, None]


def test_a_repeated_forecast_fits_nothing(rolled_up):
    messages = cli("forecast", "monthly", "--months", 3, "--workspace", rolled_up).stderr
    assert "Reusing 1 of 1 fits" in messages
    assert "Fitting" not in messages
