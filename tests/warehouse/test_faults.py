"""Crashes, full disks and rivals, with real processes."""

import shutil
import signal
import subprocess
import sys
import time
from datetime import date

import duckdb
import polars as pl
import psutil
import pytest

import parcelcast
from parcelcast.warehouse.workspace import open_workspace
from support import cli, flat_volumes, published, snapshot

pytestmark = [
    pytest.mark.without_data_tests,
    pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits"),
]

FORECAST = ("forecast", "peak", "--model", "last_year")
# The command kills itself on the nth call of a function. The checks are slow to import, and no part of this.
KILLED_AT = """
import os, pkgutil, signal, sys
from parcelcast.cli import main
from parcelcast.warehouse.runs import Run
Run.check = lambda *_: None
owner_name, name, calls = sys.argv[1], sys.argv[2], int(sys.argv[3])
owner = pkgutil.resolve_name(owner_name)
original = getattr(owner, name)
def fatal(*arguments, **keywords):
    global calls
    if not (calls := calls - 1):
        os.kill(os.getpid(), signal.SIGKILL)
    return original(*arguments, **keywords)
setattr(owner, name, fatal)
main(sys.argv[4:])
"""
ON_A_FULL_DISK = """
import resource, sys
from parcelcast.cli import main
from parcelcast.warehouse.runs import Run
Run.check = lambda *_: None
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
main(sys.argv[2:])
"""


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, check=False)


def assert_readers_see_one_run(workspace):
    """Of the database file, and of the Parquet files. Returns how many finished runs the former holds."""
    for read in (
        lambda name: published(workspace, name),
        lambda name: parcelcast.read_table(name, workspace=workspace),
    ):
        latest = read("runs").filter(status="done").sort("started_at")["run_id"][-1]
        for name in ("daily", "totals", "network_total", "parts"):
            assert set(read(f"peak_forecast_{name}")["run_id"]) == {latest}
    return published(workspace, "runs").filter(status="done").height


@pytest.fixture
def more(tmp_path):
    flat_volumes(date(2021, 1, 1), date(2023, 12, 21)).write_csv(tmp_path / "more.csv")
    return tmp_path / "more.csv"


@pytest.mark.parametrize(
    ("owner", "name", "call", "runs", "is_committed"),
    [
        ("parcelcast.warehouse.runs:Run", "_insert", 3, 1, False),
        ("parcelcast.warehouse.copies", "_copy", 6, 1, True),
        ("pathlib:Path", "rename", 2, 2, True),
    ],
)
def test_killed_while_storing_or_publishing(workspace, owner, name, call, runs, is_committed):
    assert python("-c", KILLED_AT, owner, name, call, *FORECAST, "--workspace", workspace).returncode == -signal.SIGKILL
    assert assert_readers_see_one_run(workspace) == runs
    # The next command, whichever it is, publishes the run if it was committed, and else records that it was killed.
    exported = pl.read_csv(parcelcast.export(workspace / "out.csv", workspace=workspace))
    statuses = dict(published(workspace, "runs").select("run_id", "status").rows())
    assert list(statuses.values()) == ["done", "done" if is_committed else "failed"]
    assert set(exported["model"]) == {"last_year" if is_committed else "auto"}
    assert assert_readers_see_one_run(workspace) == 1 + is_committed
    assert not [*workspace.glob("draft_*"), *workspace.glob("replaced_*")]


@pytest.mark.parametrize(("name", "is_stored"), [("adopt_settings", False), ("republish_tracking", True)])
def test_killed_while_loading(workspace, more, name, is_stored):
    owner = "parcelcast.pipeline.volumes" if is_stored else "parcelcast.warehouse.loads"
    assert python("-c", KILLED_AT, owner, name, 1, "load", more, "--workspace", workspace).returncode == -signal.SIGKILL
    summary = parcelcast.load(more, workspace=workspace)
    assert (summary.added, summary.unchanged) == ((0, 1085) if is_stored else (1085, 0))
    assert assert_readers_see_one_run(workspace) == 1


def test_killed_while_dbt_builds_and_then_moved(workspace, more):
    parcelcast.load(more, workspace=workspace)
    log = workspace / "dbt/logs/dbt.log"
    log.unlink(missing_ok=True)
    with subprocess.Popen([sys.executable, "-m", "parcelcast", *FORECAST, "--workspace", workspace]) as command:
        while not (log.exists() and "OK created sql table" in log.read_text(errors="replace")):
            assert command.poll() is None
            time.sleep(0.05)
        (dbt,) = psutil.Process(command.pid).children()[:1]
        command.kill()
    while dbt.is_running() and dbt.status() != psutil.STATUS_ZOMBIE:
        time.sleep(0.05)
    assert "Done. PASS" not in log.read_text(errors="replace")  # it stopped with its parent
    moved = shutil.move(workspace, workspace.with_name("""it's "moved" [설날] $HOME {{ x }}"""))
    assert assert_readers_see_one_run(moved) == 1
    assert cli(*FORECAST, "--workspace", moved).exit_code == 0
    assert "A" in published(moved, "peak_forecast_totals")["site"]


@pytest.mark.parametrize(("command", "room"), [("load", 2_000), ("forecast", 2_000), ("forecast", 1_000_000)])
def test_a_full_disk(workspace, more, command, room):
    arguments = (*(("load", more) if command == "load" else FORECAST), "--workspace", workspace)
    result = python("-c", ON_A_FULL_DISK, room, *arguments)
    assert (result.returncode, "Traceback" in result.stderr) == (1, False), result.stderr
    assert "free disk space" in result.stderr
    assert assert_readers_see_one_run(workspace) == 1
    assert cli(*arguments).exit_code == 0


def test_a_second_command_is_told_of_the_first(workspace, monkeypatch):
    monkeypatch.setattr("parcelcast.warehouse.locking.WAIT_SECONDS", 0)
    with open_workspace(workspace):
        result = python("-m", "parcelcast", "build", "--workspace", workspace)
        assert "Busy" in cli("status", "--workspace", workspace).stdout
    assert (result.returncode, "Another parcelcast command" in result.stderr) == (1, True)
    assert "Another parcelcast command" in cli("status", "--workspace", workspace).stdout


@pytest.mark.parametrize("read_only", [True, False])
def test_a_sql_client_on_the_warehouse_is_named_as_the_cause(workspace, more, read_only):
    with duckdb.connect(workspace / "warehouse.duckdb", read_only=read_only):
        result = python("-m", "parcelcast", "load", more, "--workspace", workspace)
    assert (result.returncode, "Traceback" in result.stderr) == (1, False)
    assert "open in another program" in result.stderr


def test_a_newer_format_is_refused_untouched(workspace, more):
    with duckdb.connect(workspace / "warehouse.duckdb") as db:
        db.execute("update meta.workspace set format_version = 99")
    (workspace / "parcelcast.toml").write_text("a_future_setting = 1")
    before = snapshot(workspace)
    for command in (["load", more], ["undo"], ["build"], ["status"], ["report"], ["export"]):
        result = cli(*command, "--workspace", workspace)
        assert (result.exit_code, "format 99" in result.stderr) == (1, True)
    assert snapshot(workspace) == before


def test_a_damaged_published_file_stops_no_load(workspace, more):
    (workspace / "forecasts.duckdb").write_bytes(b"not a database" * 1000)
    result = cli("load", more, "--workspace", workspace)
    assert (result.exit_code, "forecasts.duckdb was missing or damaged" in result.stderr) == (0, True)
    assert assert_readers_see_one_run(workspace) == 1


def test_a_damaged_warehouse_is_named_and_left_as_it_is(workspace):
    (workspace / "warehouse.duckdb").write_bytes(b"not a database" * 1000)
    before = snapshot(workspace)
    assert "Cannot use" in cli("build", "--workspace", workspace).stderr
    assert snapshot(workspace) == before
