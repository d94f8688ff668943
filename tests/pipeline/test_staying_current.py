"""Work that is skipped must be work that would have changed nothing."""

import json
import shutil
import subprocess
import sys
from datetime import date, datetime, timedelta
from importlib import metadata

import duckdb
import polars as pl
import pytest
from great_expectations.core import suite_parameters
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast.jobs.own_regressors import REGISTERED
from parcelcast.warehouse.bundled import read_versions
from parcelcast.warehouse.dbt import Dbt
from parcelcast.warehouse.features import refresh_features
from parcelcast.warehouse.runs import Run
from parcelcast.warehouse.workspace import open_workspace
from support import LAST_DAY, cli, load_frame, published, query, snapshot

pytestmark = [pytest.mark.slow, pytest.mark.without_data_tests]

QUICK = {"model": "last_year", "models": "last_year", "last": 2}
ADJUSTMENT = '\n[[adjustments]]\nstart = 2024-01-25\nfactor = 1.2\nreason = "a sale"\n'


def append(path, text):
    path.parent.mkdir(exist_ok=True)
    with path.open("a", encoding="utf-8") as file:
        file.write(text)


def states(workspace, labels=("Forecast peak", "Backtest peak")):
    lines = cli("status", "--workspace", workspace).stdout.splitlines()
    return [line.rpartition("; ")[2] for line in lines if line.startswith(labels)]


@pytest.mark.without_suites
def test_a_corrected_and_extended_workspace_equals_one_built_from_scratch(finished, network, tmp_path, monkeypatch):
    monkeypatch.setattr("parcelcast.pipeline.reporting.write_report", lambda **_: None)
    folder, day = tmp_path / "nightly", pl.col("date")
    is_wrong = day.is_between(date(2023, 8, 7), date(2023, 8, 27)) & (pl.col("site") == "steady")
    wrong = network.with_columns(pl.col("volume") * pl.when(is_wrong).then(1.3).otherwise(1))
    for rows in (
        wrong.filter(day <= LAST_DAY - timedelta(2)),
        network.filter(is_wrong | (day > LAST_DAY - timedelta(2))),
    ):
        load_frame(rows, folder)
        parcelcast.run(workspace=folder, models="auto", last=2)

    def assert_same(left, right):
        left, right = (frame.drop("run_id", strict=False) for frame in (left, right))
        keys = [name for name, data_type in left.schema.items() if not data_type.is_float()]
        assert_frame_equal(left.sort(keys), right.sort(keys), rel_tol=1e-4)

    for name in ("peak_forecast_daily", "peak_backtest_daily", "peak_track_record", "rollups"):
        assert_same(published(folder, name), published(finished, name).filter(model="auto"))
        assert_frame_equal(parcelcast.read_table(name, workspace=folder), published(folder, name))
    marts = query(finished, "select table_name from information_schema.tables where table_schema = 'marts'")
    for name in marts.to_series():
        assert_same(query(folder, f"from marts.{name}"), query(finished, f"from marts.{name}"))


@pytest.fixture(scope="module")
def settled(finished, tmp_path_factory):
    REGISTERED.clear()
    folder = shutil.copytree(finished, tmp_path_factory.mktemp("settled") / "workspace")
    parcelcast.run(workspace=folder, **QUICK)
    return folder


@pytest.fixture
def again(settled, tmp_path):
    return shutil.copytree(settled, tmp_path / "copy")


def test_a_run_with_nothing_new_writes_nothing_and_imports_nothing_heavy(again):
    script = f"""
import sys, parcelcast
assert parcelcast.run(workspace=sys.argv[1], **{QUICK}).height
print({{'dbt', 'great_expectations', 'torch', 'scipy', 'pandas', 'parcelcast.report'}} & set(sys.modules))"""
    before = snapshot(again)
    assert subprocess.check_output([sys.executable, "-c", script, again], text=True) == "set()\n"
    assert snapshot(again) == before


def test_loading_the_same_file_again_is_nothing_new(again, network):
    before = (again / "forecasts.duckdb").stat().st_mtime_ns
    load_frame(network, again)
    parcelcast.run(workspace=again, **QUICK)
    assert (again / "forecasts.duckdb").stat().st_mtime_ns == before


CHANGES = {
    "a volume": lambda folder: load_frame(pl.select(site=pl.lit("steady"), date=LAST_DAY, volume=19_999.0), folder),
    "a setting": lambda folder: append(folder / "parcelcast.toml", ADJUSTMENT),
    "a suite": lambda folder: append(folder / "expectations/volumes.json", "{}"),
    "a model of one's own": lambda folder: append(folder / "features/mine.sql", "select 1"),
    "another forecast": lambda folder: parcelcast.forecast_peak(workspace=folder, model="seasonal_naive"),
}


def does_work(workspace, **arguments):
    """Tell whether `run` would backtest and forecast, without waiting for it to."""
    calls = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("parcelcast.pipeline.night.run_jobs", lambda *arguments: calls.append(arguments))
        patch.setattr("parcelcast.pipeline.reporting.write_report", lambda **_: None)
        parcelcast.run(workspace=workspace, **QUICK | arguments)
    return bool(calls)


@pytest.mark.parametrize("change", [*CHANGES, "an argument"])
def test_any_change_makes_the_run_real(again, change):
    CHANGES.get(change, lambda _: None)(again)
    assert does_work(again, last=3 if change == "an argument" else 2)


def test_a_new_xgboost_makes_the_run_real_and_status_says_so(again, monkeypatch, request):
    assert not does_work(again)
    assert "a library has changed" not in cli("status", "--workspace", again).stdout
    installed = metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: "99" if name.startswith("xgboost") else installed(name))
    read_versions.cache_clear()
    request.addfinalizer(read_versions.cache_clear)
    assert "a library has changed since `forecast peak`" in cli("status", "--workspace", again).stdout
    assert does_work(again)


def test_an_adjustment_leaves_the_monthly_forecast_current_and_its_own_setting_does_not(again):
    parcelcast.forecast_monthly(workspace=again, model="seasonal_naive")
    assert not does_work(again)
    append(again / "parcelcast.toml", "\n[monthly]\nelm_draws = 5\n")
    assert states(again, "Forecast") == ["current", "stale: the settings have changed"]
    settings = (again / "parcelcast.toml").read_text(encoding="utf-8")
    (again / "parcelcast.toml").write_text(settings.replace("[monthly]\nelm_draws = 5", ADJUSTMENT), encoding="utf-8")
    assert states(again, "Forecast") == ["stale: the adjustments have changed", "current"]


def test_a_freshness_check_expires_though_nothing_has_changed(again, monkeypatch):
    days = (date.today() - LAST_DAY).days + 2
    kwargs = {"column": "date", "min_value": {"$PARAMETER": f"now() - timedelta(days={days})"}}
    rule = {"type": "expect_column_max_to_be_between", "description": "the feed is alive", "kwargs": kwargs}
    append(again / "expectations/volumes.json", json.dumps({"name": "volumes", "expectations": [rule]}))
    parcelcast.run(workspace=again, **QUICK)
    runs, findings = published(again, "runs"), published(again, "data_quality")
    assert not does_work(again)
    assert_frame_equal(published(again, "runs"), runs)
    assert_frame_equal(published(again, "data_quality"), findings, check_row_order=False)

    functions = suite_parameters.SuiteParameterParser.fn
    monkeypatch.setitem(functions, "now", lambda: datetime.now() + timedelta(5))
    with pytest.raises(parcelcast.ParcelcastError, match="the feed is alive"):
        parcelcast.run(workspace=again, **QUICK)
    assert published(again, "data_quality").filter(stage="volumes")["status"].to_list() == ["failed"]
    assert published(again, "runs")["status"][-1] == "failed"


@pytest.mark.parametrize("damage", ["a build by hand", "a dropped table"])
@pytest.mark.without_suites
def test_marts_that_somebody_else_has_touched_are_built_again(again, damage):
    expected = query(again, "from marts.daily_volumes")
    if damage == "a build by hand":
        assert cli("dbt", "run", "--empty", "--select", "daily_volumes", "--workspace", again).exit_code == 0
        assert query(again, "from marts.daily_volumes").is_empty()
    else:
        with duckdb.connect(again / "warehouse.duckdb") as db:
            db.execute("drop table marts.daily_volumes")
    with open_workspace(again) as opened:
        refresh_features(Run(opened, "build", {}), folders=[])
    assert_frame_equal(query(again, "from marts.daily_volumes"), expected)


def test_an_adjustment_makes_only_forecasts_stale_and_rebuilds_nothing(again, monkeypatch):
    monkeypatch.delattr(Dbt, "_invoke")
    append(again / "parcelcast.toml", ADJUSTMENT)
    assert states(again) == ["stale: the adjustments have changed", "current"]
    parcelcast.forecast_peak(workspace=again, model="last_year")
    assert states(again) == ["current", "current"]


def test_a_load_of_drivers_makes_results_stale_until_it_is_undone(again, tmp_path):
    (tmp_path / "sales.csv").write_text("date,sale\n2024-01-25,1\n")
    parcelcast.load(tmp_path / "sales.csv", kind="drivers", workspace=again)
    assert states(again) == ["stale: the drivers have changed"] * 2
    parcelcast.undo(workspace=again)
    assert states(again) == ["current"] * 2


def test_what_an_earlier_release_stored_is_current_until_a_load_and_can_be_published(again, tmp_path):
    settings = json.dumps({"country": "KR", "calendar": {"weekend": None}, "closures": []})
    (again / "parcelcast.toml").write_text('country = "KR"')
    with duckdb.connect(again / "warehouse.duckdb") as db:
        db.execute("update results.runs set settings = ?", [settings])
        db.execute("alter table results.runs drop column fingerprint")
    assert states(again) == ["current", "current"]
    parcelcast.forecast_peak(workspace=again, model="last_year")
    (tmp_path / "sites.csv").write_text("site,region\nsteady,North\n")
    parcelcast.load(tmp_path / "sites.csv", kind="sites", workspace=again)
    assert states(again) == ["stale: the sites have changed"] * 2
