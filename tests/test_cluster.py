"""Fits on a real Dask scheduler and worker processes, on loopback."""

import socket
import threading

import psutil
import pytest
from distributed import Client, LocalCluster
from polars.testing import assert_frame_equal

import parcelcast
from parcelcast import parallel
from support import cli, published


@pytest.fixture(scope="module")
def cluster():
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": "CRITICAL"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(cluster, workspace, finished):
    for path in (workspace / "cache").iterdir():
        path.unlink()
    pids, killed, is_over = cluster.run(lambda: psutil.Process().pid), [], threading.Event()

    def kill_a_busy_worker():
        while not killed and not is_over.wait(0.05):
            for worker in [worker for worker, tasks in cluster.processing().items() if tasks][:1]:
                psutil.Process(pids[worker]).kill()
                killed.append(worker)

    threading.Thread(target=kill_a_busy_worker).start()
    try:
        parcelcast.backtest_peak(workspace=workspace, last=2, scheduler=cluster.scheduler.address)
    finally:
        is_over.set()
    assert killed
    there, here = (published(each, "peak_backtest_daily").drop("run_id") for each in (workspace, finished))
    assert_frame_equal(there, here)


def test_tasks_run_in_the_workers_and_their_errors_come_back(cluster):
    with parallel.on_cluster(cluster.scheduler.address):
        pids = {pid for _, pid in parallel.as_they_finish([lambda: psutil.Process().pid] * 9, "inline")}
        with pytest.raises(ZeroDivisionError):
            list(parallel.as_they_finish([lambda: 1 / 0], "inline"))
    assert pids
    assert psutil.Process().pid not in pids


def test_an_unreachable_scheduler_is_named(finished, monkeypatch):
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:  # bound, so that nothing else can be listening there
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        result = cli("backtest", "peak", "--scheduler", address, "--workspace", finished)
    assert (result.exit_code, f"No Dask scheduler answers at {address}" in result.stderr) == (1, True)
