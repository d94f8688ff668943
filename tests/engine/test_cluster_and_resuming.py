"""Every job resumes, reuses its fits, and gives the same results on a real Dask cluster, on loopback."""

import shutil
import socket
import threading
from functools import partial

import psutil
import pytest
from distributed import Client, LocalCluster
from polars.testing import assert_frame_equal

import job_steps
import parcelcast
from parcelcast.engine import parallel, runner
from parcelcast.engine.store import FitStore
from parcelcast.jobs import daily, monthly, next_day, peak
from parcelcast.warehouse.features import Request
from support import LAST_DAY, build, cli, inputs_of, published

pytestmark = [
    pytest.mark.slow,
    pytest.mark.without_suites,
    pytest.mark.without_data_tests,
    pytest.mark.usefixtures("few_trees"),
]

CUTOFFS = daily.choose_backtest_cutoffs(LAST_DAY.replace(year=2021), LAST_DAY, days=14, last=2)
BACKTESTS = {
    "peak": (peak.JOB, partial(job_steps.backtest_peak, models=["seasonal_poisson", "lasso"], last=2, lead_days=7)),
    "daily": (daily.JOB, partial(job_steps.backtest_daily, models=["seasonal_poisson"], cutoffs=CUTOFFS, days=14)),
    "next_day": (next_day.JOB, partial(job_steps.backtest_next_day, models=["lightgbm", "xgboost"], test_days=900)),
    "monthly": (
        monthly.JOB,
        partial(job_steps.backtest_monthly, models=["auto", "seasonal_naive"], test_months=3, one_step=False),
    ),
}
every_job = pytest.mark.parametrize("job", BACKTESTS)


@pytest.fixture(scope="module")
def built(finished, tmp_path_factory):
    workspace = shutil.copytree(finished, tmp_path_factory.mktemp("built") / "ws")
    build(workspace, *(Request("daily", cutoff, days=14) for cutoff in CUTOFFS))
    return workspace


@pytest.fixture(scope="module")
def cluster():
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": "CRITICAL"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def local_fits(tmp_path_factory):
    """A folder for each job's fits on this machine. The test of resuming fills it, which spares the next test a fit."""
    return {job: tmp_path_factory.mktemp(job) for job in BACKTESTS}


def backtest(workspace, job, cache=None):
    own, run = BACKTESTS[job]
    return run(inputs_of(workspace, own, FitStore(cache))).days


@every_job
def test_an_interrupted_backtest_resumes_and_a_repeated_one_fits_nothing(built, job, local_fits, monkeypatch):
    stored, put = [], FitStore.put

    def interrupted(self, key, tables):
        put(self, key, tables)
        stored.append(key)
        if len(stored) == 1:
            raise KeyboardInterrupt

    monkeypatch.setattr(FitStore, "put", interrupted)
    with pytest.raises(KeyboardInterrupt):
        backtest(built, job, local_fits[job])
    resumed = backtest(built, job, local_fits[job])
    assert len(stored) == len(set(stored)) > 1
    monkeypatch.delattr(runner, "_timed_fit")
    assert_frame_equal(backtest(built, job, local_fits[job]), resumed)


@every_job
def test_a_cluster_gives_the_local_results(cluster, built, job, local_fits):
    def tasks_run():
        return cluster.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)

    before = tasks_run()
    with parallel.on_cluster(cluster.scheduler.address):
        there = backtest(built, job)
    assert tasks_run() > before
    assert_frame_equal(there, backtest(built, job, local_fits[job]))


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
        parcelcast.backtest_peak(workspace=workspace, models="auto", last=2, scheduler=cluster.scheduler.address)
    finally:
        is_over.set()
    assert killed
    there, here = (published(each, "peak_backtest_daily").drop("run_id") for each in (workspace, finished))
    assert_frame_equal(there, here.filter(model="auto"))


def test_tasks_run_in_the_workers_and_their_errors_come_back(cluster):
    with parallel.on_cluster(cluster.scheduler.address):
        pids = {pid for _, pid in parallel.run_in_parallel([lambda: psutil.Process().pid] * 9, "inline")}
        with pytest.raises(ZeroDivisionError):
            list(parallel.run_in_parallel([lambda: 1 / 0], "inline"))
    assert pids
    assert psutil.Process().pid not in pids


def test_an_unreachable_scheduler_is_named(workspace, monkeypatch):
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:  # bound, so that nothing else can be listening there
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        result = cli("backtest", "peak", "--scheduler", address, "--workspace", workspace)
    assert (result.exit_code, f"No Dask scheduler answers at {address}" in result.stderr) == (1, True)
