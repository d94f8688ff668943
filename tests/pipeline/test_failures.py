"""Every failure is a row in `runs`, which monitors and PostgreSQL get to see."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from datetime import date
from functools import partial
from pathlib import Path

import pytest

import parcelcast
from parcelcast.engine import parallel
from parcelcast.warehouse.workspace import open_workspace
from postgres_server import new_database, start_server
from support import cli, flat_volumes, load_frame, published, snapshot

pytestmark = [pytest.mark.without_data_tests, pytest.mark.without_suites]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and permissions")

# Root may write anywhere, so it gives up that right once a workspace in the same state has had it import everything.
WITHOUT_THE_RIGHT_TO_WRITE = """
import os, sys
from click.testing import CliRunner
from parcelcast.cli import main
CliRunner().invoke(main, ["status", "--json", "--workspace", sys.argv[1]])
if os.geteuid() == 0:
    os.seteuid(65534)
main(["status", "--json", "--check", "--workspace", sys.argv[2]])
"""


@pytest.fixture
def loaded(tmp_path):
    load_frame(flat_volumes(date(2024, 1, 1), date(2024, 3, 31)), tmp_path / "ws")
    return tmp_path / "ws"


@pytest.fixture
def refusing_url():
    pytest.importorskip("psycopg")
    with socket.socket() as ours:  # It is bound, so that nothing else can be listening there.
        ours.bind(("127.0.0.1", 0))
        yield f"postgresql://reader:s3cret@127.0.0.1:{ours.getsockname()[1]}/scans"


def append(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="utf-8") as file:
        file.write(text)


def failed_commands(folder):
    result = cli("status", "--json", "--check", "--workspace", folder)
    failures = [failure["command"] for failure in json.loads(result.stdout)["failures"]]
    assert result.exit_code == 1 or not failures
    return failures


def test_a_refused_connection_is_a_row_without_the_password(loaded, refusing_url):
    append(loaded / "parcelcast.toml", f'[[sources]]\nurl = "{refusing_url}"\nquery = "select 1"\n')
    for command in (["run"], ["load"], ["export", refusing_url]):
        assert cli(*command, "--workspace", loaded).exit_code == 1
    runs = published(loaded, "runs").sort("started_at")
    assert runs.select("command", "status").rows() == [(name, "failed") for name in ("run", "load", "export")]
    assert all("refused" in error for error in runs["error"])
    assert "s3cret" not in str(runs.rows())
    assert failed_commands(loaded) == ["run", "load", "export"]


def test_a_later_success_makes_up_for_a_failure_and_a_wrong_argument_is_none(loaded):
    assert cli("export", "--tables", "absent", "--workspace", loaded).exit_code == 1
    assert cli("forecast", "daily", "--model", "absent", "--workspace", loaded).exit_code == 2
    assert cli("run", "--jobs", "weekly", "--workspace", loaded).exit_code == 2
    assert failed_commands(loaded) == ["export"]
    assert cli("export", "--tables", "runs", "--workspace", loaded).exit_code == 0
    assert cli("status", "--check", "--workspace", loaded).exit_code == 0


def test_a_command_that_finds_the_workspace_busy_is_recorded_later(loaded, monkeypatch):
    monkeypatch.setattr("parcelcast.warehouse.locking.WAIT_SECONDS", 0)
    with open_workspace(loaded):
        assert cli("run", "--workspace", loaded).exit_code == 1
        result = cli("status", "--json", "--check", "--workspace", loaded)
        assert (result.exit_code, json.loads(result.stdout)["is_busy"]) == (3, True)
    assert failed_commands(loaded) == ["run"]
    parcelcast.undo(workspace=loaded)
    assert published(loaded, "runs")["error"].str.contains("Another parcelcast command").to_list() == [True]


@pytest.mark.slow
def test_a_failed_dbt_test_and_a_mistake_in_the_settings_reach_postgresql(loaded):
    append(loaded / "features/mine.sql", "select * from range(3)")
    append(loaded / "features/tests/no_rows.sql", "select * from {{ ref('mine') }}")
    assert cli("run", "--jobs", "daily", "--workspace", loaded).exit_code == 1
    append(loaded / "parcelcast.toml", "\nnot toml")
    assert cli("run", "--workspace", loaded).exit_code == 1
    with start_server() as server, new_database(server) as (url, connection):
        result = cli("export", url, "--tables", "runs,data_quality", "--workspace", loaded)
        assert (result.exit_code, "may be stale" in result.stderr) == (0, True), result.stderr
        failed = "select error from parcelcast.runs where status = 'failed' order by started_at"
        (first,), (second,) = connection.execute(failed).fetchall()
        findings = "select stage, expectation, unexpected_rows from parcelcast.data_quality where status = 'failed'"
        assert connection.execute(findings).fetchall() == [("dbt", "no_rows", 3)]
    assert "no_rows" in first
    assert "parcelcast.toml" in second


@posix_only
def test_status_needs_no_right_to_write_and_says_what_it_cannot_repair(workspace):
    with tempfile.TemporaryDirectory() as parent:
        folder = Path(shutil.copytree(workspace, Path(parent, "ws")))
        (folder / "parquet/runs.parquet").write_bytes(b"PAR1")
        for path in (Path(parent), *Path(parent).rglob("*")):
            path.chmod(0o555)
        before = snapshot(folder)
        (workspace / "parquet/runs.parquet").write_bytes(b"PAR1")
        command = [sys.executable, "-c", WITHOUT_THE_RIGHT_TO_WRITE, workspace, folder]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        assert snapshot(folder) == before
    assert (result.returncode, result.stderr) == (1, "")
    assert json.loads(result.stdout)["problems"] == [
        "The published files are out of date: parquet/runs.parquet was missing or damaged."
    ]


@posix_only
@pytest.mark.slow
def test_ctrl_c_shows_no_traceback_and_is_recorded(loaded):
    command = [sys.executable, "-m", "parcelcast", "forecast", "daily", "--workspace", loaded]
    reset = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=reset) as run:
        while not list(loaded.glob(".failure-*")):
            assert run.poll() is None
            time.sleep(0.02)
        time.sleep(0.2)
        os.killpg(run.pid, signal.SIGINT)
        said = run.communicate()[1]
    assert (run.returncode, "Interrupted." in said, "Traceback" in said) == (130, True, False), said
    assert published(loaded, "runs")["error"].to_list() == ["It was interrupted."]


def test_an_interruption_that_a_library_has_wrapped_is_still_one(monkeypatch):
    def interrupted(**_):
        raise RuntimeError("Query interrupted") from KeyboardInterrupt()

    monkeypatch.setattr(parcelcast, "build", interrupted)
    result = cli("build")
    assert (result.exit_code, "Interrupted." in result.stderr) == (130, True)


@pytest.mark.slow
def test_a_lost_scheduler_is_named_during_a_fit_and_before_the_next(monkeypatch):
    import dask
    from distributed import LocalCluster

    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 2)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp", "silence_logs": "CRITICAL"}
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        LocalCluster(n_workers=1, processes=False, **options) as cluster,
        parallel.on_cluster(cluster.scheduler_address),
    ):

        def tasks():
            yield partial(time.sleep, 0.5)
            cluster.sync(cluster.scheduler.close)

        for batch in (tasks(), [int]):
            with pytest.raises(parcelcast.ParcelcastError, match="Dask scheduler was lost"):
                list(parallel.run_in_parallel(batch, "inline"))
