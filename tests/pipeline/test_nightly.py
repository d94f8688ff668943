"""A night of several jobs, and what `export` and the next command do about stale or damaged output."""

import json
import shutil
from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.config.memory import DEFAULT_LIMIT
from parcelcast.report import chart_library
from parcelcast.warehouse.database import connect
from parcelcast.warehouse.dbt import Dbt
from support import ROOT, cli, flat_volumes, load_frame, noise, published

pytestmark = [pytest.mark.without_data_tests, pytest.mark.without_suites]

QUICK = ("--model", "seasonal_naive")
NIGHT = ("run", *QUICK, "--models", "seasonal_naive", "--last", 1, "--days", 60)


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    """A workspace after one run of three jobs, what that printed, and how many dbt builds it took."""
    folder, builds, build = tmp_path_factory.mktemp("night") / "ws", [], Dbt.build
    volumes = flat_volumes(date(2022, 6, 1), date(2023, 12, 20))
    volumes = volumes.with_columns(volume=(100 * (1 + noise(volumes.height))).round())
    load_frame(volumes, folder, settings='jobs = ["monthly", "peak", "daily"]\n')
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Dbt, "build", lambda *given, **named: builds.append(given) or build(*given, **named))
        result = cli(*NIGHT, "--workspace", folder)
    assert result.exit_code == 0, result.stderr
    return folder, result, len(builds)


@pytest.fixture
def folder(night, tmp_path):
    return shutil.copytree(night[0], tmp_path / "copy")


def export_warnings(folder, *options):
    result = cli("export", "--format", "csv", *options, "--workspace", folder)
    assert result.exit_code == 0
    return "\n".join(line for line in result.stderr.splitlines() if "Warning" in line)


@pytest.mark.slow
def test_the_jobs_share_one_build_one_run_and_one_report_and_are_not_repeated(night, folder):
    _, result, builds = night
    assert (builds, result.stderr.count("Writing the report")) == (1, 1)
    (run,) = published(folder, "runs").to_dicts()
    assert json.loads(run["arguments"])["jobs"] == ["peak", "daily", "monthly"]
    for name in ("peak_forecast_daily", "peak_backtest_daily", "daily_forecast", "monthly_forecast"):
        assert set(published(folder, name)["run_id"]) == {run["run_id"]}
    assert published(folder, "daily_forecast").height == 60
    assert "Nothing has changed" in cli(*NIGHT, "--workspace", folder).stderr
    assert cli("status", "--check", "--workspace", folder).exit_code == 0
    assert export_warnings(folder) == ""


@pytest.mark.slow
def test_a_load_that_was_forecast_from_and_undone_leaves_no_published_row(folder):
    before = {name: published(folder, name) for name in ("daily_volumes", "monthly_volumes")}
    load_frame(pl.DataFrame({"site": "A", "date": date(2023, 11, 15), "volume": 250.0}), folder)
    assert "`forecast peak` is stale: the volumes have changed" in export_warnings(folder)
    assert export_warnings(folder, "--tables", "runs").count("stale") == 0
    cli("forecast", "daily", *QUICK, "--workspace", folder)
    assert not any(published(folder, name).equals(table) for name, table in before.items())
    parcelcast.undo(workspace=folder)
    assert "daily_volumes is stale" in export_warnings(folder, "--tables", "daily_volumes")
    assert "Nothing has changed" not in cli(*NIGHT, "--workspace", folder).stderr
    for name, table in before.items():
        assert_frame_equal(published(folder, name), table, check_row_order=False)


@pytest.mark.slow
def test_export_warns_of_forecasts_that_contradict_each_other_and_of_older_files(folder):
    export_warnings(folder, "--tables", "daily_volumes")
    cli("forecast", "daily", *QUICK, "--as-of", "2023-12-10", "--workspace", folder)
    warnings = export_warnings(folder)
    assert "made with --as-of, from volumes to 2023-12-10" in warnings
    assert "The peak and the daily forecast disagree" in warnings
    assert "also holds daily_volumes.csv from an earlier export" in warnings


@pytest.mark.slow
def test_every_derived_file_that_is_cut_short_is_made_again(folder):
    before = parcelcast.read_table("daily_forecast", workspace=folder)
    kept = ("warehouse.duckdb", "parcelcast.toml", "backups")
    for path in folder.rglob("*"):
        if path.is_file() and not path.is_symlink() and path.relative_to(folder).parts[0] not in kept:
            path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert_frame_equal(parcelcast.read_table("daily_forecast", workspace=folder), before)
    assert cli(*NIGHT, "--workspace", folder).exit_code == 0
    assert_frame_equal(published(folder, "daily_forecast").drop("run_id"), before.drop("run_id"))
    assert chart_library.chart_library(folder) in (folder / "report.html").read_text(encoding="utf-8")
    assert cli("status", "--check", "--workspace", folder).exit_code == 0


def test_a_chart_script_that_is_cut_short_is_never_embedded(tmp_path, monkeypatch):
    monkeypatch.setattr(chart_library, "_build_bundle", lambda: "the whole script")
    chart_library.chart_library(tmp_path)
    (path,) = tmp_path.rglob("*.js")
    path.write_text("the who")
    assert chart_library.chart_library(tmp_path) == "the whole script"


def test_the_memory_limit_holds_outside_dbt_too(tmp_path, monkeypatch):
    assert f"'{DEFAULT_LIMIT}'" in (ROOT / "dbt_project/profiles.yml").read_text(encoding="utf-8")
    monkeypatch.setenv("PARCELCAST_DBT_MEMORY", "300MiB")
    with connect(tmp_path / "any.duckdb") as db:
        assert db.sql("select current_setting('memory_limit')").fetchall() == [("300.0 MiB",)]
    monkeypatch.setenv("PARCELCAST_DBT_MEMORY", "plenty")
    with pytest.raises(parcelcast.ParcelcastError, match="like 4GB"), connect(tmp_path / "any.duckdb"):
        pass
