"""Run a command that makes results: open the workspace, build the marts, run a job, check, and publish."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module

from parcelcast import defaults
from parcelcast.engine.parallel import on_cluster
from parcelcast.engine.store import FitStore
from parcelcast.errors import ParcelcastError, QualityError
from parcelcast.jobs.job import Job
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.pipeline.experiments import ReadOnlyFitStore, restoring_requests
from parcelcast.pipeline.job_run import JobRun
from parcelcast.pipeline.tracking import update_tracking
from parcelcast.warehouse.runs import Run
from parcelcast.warehouse.workspace import open_workspace


@contextmanager
def recorded_run(workspace: PathName, command: str, **arguments: object) -> Iterator[Run]:
    """Publish the block's results if it succeeds. If a check stops it, publish only the findings."""
    with open_workspace(as_path(workspace)) as opened:
        run = Run(opened, command, arguments)
        try:
            yield run
        except QualityError:
            run.fail()
            raise
        run.finish(then=update_tracking)


@contextmanager
def experimental_run(workspace: PathName, command: str, **arguments: object) -> Iterator[Run]:
    """Build and check as any run does, but keep the block's results and findings in memory only."""
    with open_workspace(as_path(workspace)) as opened, restoring_requests(opened):
        yield Run(opened, command, arguments, is_experiment=True)


@contextmanager
def running(
    job: Job, workspace: PathName, scheduler: str | None, command: str, publish: bool = True, **arguments: object
) -> Iterator[JobRun]:
    """Open a run of one job, with the workspace's fit store and any Dask cluster."""
    # The next-day job reuses any recent fit, so an experiment's would shape the next issued forecast.
    store = FitStore if publish or job.name != "next_day" else ReadOnlyFitStore
    fits = store(as_path(workspace) / defaults.CACHE_FOLDER)
    open_run = recorded_run if publish else experimental_run
    with on_cluster(scheduler), open_run(workspace, command, **arguments) as run:
        _check_grain(run, job)
        if job.is_daily:
            run.chores.append(partial(import_module, "lightgbm"))  # New features mean new fits.
        yield JobRun(run, job, fits)
        fits.drop_unused()


def _check_grain(run: Run, job: Job) -> None:
    if job.is_daily and run.workspace.rows("select grain from meta.workspace") == [("monthly",)]:
        raise ParcelcastError(
            f"{run.workspace.folder} holds monthly totals, and the {job.name.replace('_', '-')} job needs daily data. "
            "Use `parcelcast backtest monthly` and `parcelcast forecast monthly` here, or load days into another one."
        )
