"""Run a command that makes results: open the workspace, build the marts, run a job, check, and publish."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import date
from functools import partial
from importlib import import_module
from pathlib import Path

from parcelcast import defaults
from parcelcast.engine.parallel import on_cluster
from parcelcast.engine.store import FitStore
from parcelcast.errors import ParcelcastError
from parcelcast.jobs.job import Job
from parcelcast.pipeline.catching_up import catch_up
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.pipeline.experiments import ReadOnlyFitStore, restoring_requests
from parcelcast.pipeline.job_run import JobRun
from parcelcast.pipeline.own_models import has_own_models
from parcelcast.pipeline.recording import recording_failures
from parcelcast.pipeline.scenarios import renew_scenarios_only
from parcelcast.pipeline.tracking import update_tracking
from parcelcast.warehouse.freshness import check_freshness
from parcelcast.warehouse.runs import Run
from parcelcast.warehouse.workspace import has_workspace, open_workspace


@contextmanager
def recorded_run(workspace: PathName, command: str, **arguments: object) -> Iterator[Run]:
    """Publish the block's results if it succeeds. If not, publish only the failure and the findings of the checks."""
    folder = as_path(workspace)
    with recording_failures(folder, command, arguments), open_workspace(folder) as opened:
        run = Run(opened, command, arguments)
        with run.recording_failure():
            yield run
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
    recording = recording_failures(as_path(workspace), command, arguments) if publish else nullcontext()
    with recording, on_cluster(scheduler), open_run(workspace, command, **arguments) as run:
        check_grain(run, job)
        if publish and command.startswith("forecast"):
            as_of = arguments.get("as_of")
            check_freshness(run.workspace, as_of if isinstance(as_of, date) else None)
        if job.is_daily:
            run.chores.append(partial(import_module, "lightgbm"))  # New features mean new fits.
        yield JobRun(run, job, fits)
        fits.drop_unused()


def keep_forecast(folder: Path, job: str, as_of: date | None, **arguments: object) -> bool:
    """Let a job's forecast stand if only the scenarios have changed since, renew those, and tell whether it stands."""
    if (
        not has_workspace(folder)
        or has_own_models()
        or not renew_scenarios_only(folder, job, {"as_of": as_of, **arguments})
    ):
        return False
    with open_workspace(folder) as opened:
        catch_up(opened)
        check_freshness(opened, as_of)
    return True


def check_grain(run: Run, job: Job) -> None:
    """Refuse a job that needs daily volumes in a workspace that holds monthly totals."""
    if job.is_daily and run.workspace.rows("select grain from meta.workspace") == [("monthly",)]:
        raise ParcelcastError(
            f"{run.workspace.folder} holds monthly totals, and the {job.name.replace('_', '-')} job needs daily data. "
            "Use `parcelcast backtest monthly` and `parcelcast forecast monthly` here, or load days into another one."
        )
