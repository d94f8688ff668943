import json
import shutil
import struct
import subprocess
import sys
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.warehouse.catalog import published_tables
from parcelcast.warehouse.dbt import Dbt
from support import HOSTILE, ROOT, cli, load_frame, published, query

pytestmark = pytest.mark.without_data_tests

QUICK = ("--model", "last_year")


def test_every_table_is_published_with_comments_and_as_parquet(finished):
    columns = query(finished, "from duckdb_columns() where not internal", database="forecasts")
    assert set(columns["table_name"]) == set(published_tables())
    assert columns["comment"].str.len_chars().min() > 5
    assert columns["comment"].null_count() == 0
    of_other_jobs = ("study_", "next_day_", "monthly_", "daily_forecast", "daily_backtest")
    of_optional_inputs = ("peak_capacity", "peak_customers", "peak_booking_", "adjustment_", "driver_", "data_notices")
    of_optional_inputs += ("capacity_outlook", "resource_", "scenario_", "plan")
    for name in published_tables():
        assert_frame_equal(parcelcast.read_table(name, workspace=finished), published(finished, name))
        assert published(finished, name).height > 0 or name.startswith(of_other_jobs + of_optional_inputs)


def test_the_published_file_has_the_storage_version_of_duckdb_1(finished):
    assert struct.unpack_from("<4sQ", (finished / "forecasts.duckdb").read_bytes(), 8) == (b"DUCK", 64)


def test_the_run_is_recorded(finished):
    (run,) = published(finished, "runs").to_dicts()
    assert (run["command"], run["status"], run["is_synthetic"]) == ("run", "done", False)
    assert json.loads(run["settings"])["country"] == "KR"
    assert set(published(finished, "peak_forecast_daily")["run_id"]) == {run["run_id"]}


def test_backtest_totals_compare_the_reported_days_only(finished):
    days = published(finished, "peak_backtest_daily").filter(model="last_year", site="gappy", peak="chuseok_2023")
    total = published(finished, "peak_backtest_totals").filter(model="last_year", site="gappy", peak="chuseok_2023")
    assert days["actual"].null_count() > 0
    assert total.select("forecast", "actual").row(0) == pytest.approx(
        days.drop_nulls("actual").select("forecast", "actual").sum().row(0)
    )


def test_a_forecast_replaces_the_last_and_joins_the_history_without_rebuilding(workspace, monkeypatch):
    monkeypatch.delattr(Dbt, "build")
    result = cli("forecast", "peak", *QUICK, "--workspace", workspace)
    assert result.exit_code == 0
    assert "lunar_new_year_2024, 2024-01-22 to 2024-02-14" in result.stdout
    assert HOSTILE in result.stdout
    assert "Not forecast: closed" in result.stderr
    assert set(published(workspace, "peak_forecast_daily")["model"]) == {"last_year"}
    assert published(workspace, "forecast_history")["run_id"].n_unique() == 2


@pytest.mark.without_suites
def test_as_of_equals_having_loaded_no_more(workspace, network, tmp_path):
    inside_the_window = date(2023, 9, 20)
    replayed = parcelcast.forecast_peak(workspace=workspace, as_of=inside_the_window)
    load_frame(network.filter(pl.col("date") <= inside_the_window), tmp_path / "then")
    shutil.copytree(workspace / "cache", tmp_path / "then/cache")  # A fit is reused only if its rows are the same.
    assert_frame_equal(replayed.drop("run_id"), parcelcast.forecast_peak(workspace=tmp_path / "then").drop("run_id"))

    history = published(workspace, "forecast_history").filter(peak="chuseok_2023").join(network, on=["site", "date"])
    assert history["actual"].equals(history["volume"])
    elapsed = history.filter(pl.col("date") <= inside_the_window)
    assert elapsed.height > 0
    assert elapsed["forecast"].equals(elapsed["volume"])


def test_a_backtest_takes_any_lead(workspace):
    options = ("--models", "last_year,seasonal_naive", "--last", 1, "--lead-days", 300)
    assert cli("backtest", "peak", *options, "--workspace", workspace).exit_code == 0
    folds = published(workspace, "peak_backtest_daily").select("model", "peak", "cutoff_date").unique().sort("model")
    assert folds.rows() == [(model, "chuseok_2023", date(2022, 11, 15)) for model in ("last_year", "seasonal_naive")]


@pytest.mark.parametrize("read_only", [True, False])
def test_publishing_succeeds_while_another_process_holds_the_file(workspace, read_only):
    script = f"""
import duckdb, sys
db = duckdb.connect(sys.argv[1], read_only={read_only})
if not {read_only}:
    db.execute("create table scratch as select 1")
print("open", flush=True)
input()
print(db.sql("select count(*) from runs").fetchall())"""
    command = [sys.executable, "-c", script, workspace / "forecasts.duckdb"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as holder:
        assert holder.stdout.readline() == "open\n"
        parcelcast.forecast_peak(workspace=workspace, model="last_year")
        assert published(workspace, "runs").height == 2
        assert holder.communicate("\n")[0] == "[(1,)]\n"


def test_the_train_script_runs_the_same_steps(workspace):
    options = [*QUICK, "--models", "seasonal_naive", "--last", "2", "--workspace", workspace]
    output = subprocess.check_output([sys.executable, ROOT / "scripts/train.py", *options], text=True)
    assert "Backtest of the last 2 peaks" in output
    assert published(workspace, "peak_backtest_summary")["model"].to_list() == ["seasonal_naive"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["forecast", "peak", "--model", "last_yr"], 2, "Did you mean 'last_year'"),
        (["forecast", "peak", "--as-of", "soon"], 2, "like 2024-01-31"),
        (["backtest", "peak", "--last", "0"], 2, "at least 1"),
        (["build"], 1, "no workspace"),
        (["load", "absent.csv"], 1, "Cannot read absent.csv"),
    ],
)
def test_exit_status(tmp_path, arguments, status, message):
    result = cli(*arguments, "--workspace", tmp_path / "ws")
    assert result.exit_code == status
    assert message in result.stderr


def test_help_imports_nothing_heavy():
    script = "import sys, parcelcast.cli; print({'torch', 'polars', 'duckdb', 'dbt'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
