"""The frame of every command that makes results: open the workspace, build, run a job, check, and publish."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial
from importlib import import_module

from parcelcast import defaults
from parcelcast.engine.parallel import on_cluster
from parcelcast.engine.store import FitStore
from parcelcast.errors import ParcelcastError, QualityError
from parcelcast.jobs.job import Inputs, Job, Results
from parcelcast.pipeline.adjustments import point_out_unknown_sites, with_tidy_adjustments
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.pipeline.tracking import update_tracking
from parcelcast.pipeline.working_columns import drop_working_columns
from parcelcast.warehouse.features import Request, refresh_features
from parcelcast.warehouse.marts import count_sites, loaded_span, read_marts
from parcelcast.warehouse.runs import Run
from parcelcast.warehouse.workspace import open_workspace


@dataclass(frozen=True)
class JobRun:
    run: Run
    job: Job
    fits: FitStore

    def inputs(self, *requests: Request, without: Collection[str] = ()) -> Inputs:
        """Bring the job's marts up to date, with rows for these cutoffs and leads, and read them."""
        refresh_features(self.run, self.job.folders, requests)
        workspace = self.run.workspace
        marts = {name: order for name, order in self.job.marts.items() if name not in without}
        return Inputs(read_marts(workspace, marts), with_tidy_adjustments(workspace.settings), self.fits)

    def models(self, names: list[str] | None, beside: Sequence[str] = ()) -> list[str]:
        """The models to backtest: those named, or else the usual ones for a network of this size."""
        if names is None:
            names = list(dict.fromkeys([*self.job.models.usual(count_sites(self.run.workspace)), *beside]))
        self.run.arguments["models"] = names
        return names

    def cutoff(self, as_of: date | None) -> date:
        first_date, last_date = loaded_span(self.run.workspace)
        if as_of is not None and not first_date <= as_of <= last_date:
            raise ParcelcastError(
                f"--as-of {as_of} is outside the loaded days, {first_date} to {last_date}. Choose one of them, and "
                "reach later days with --days."
            )
        return as_of or last_date

    @property
    def _volumes(self) -> str:
        return "daily_volumes" if self.job.is_daily else "monthly_volumes"

    def keep_backtest(self, results: Results) -> None:
        self.run.check_forecasts(f"{self.job.name}_backtest", results.days, self._volumes)
        self.run.replace(drop_working_columns(results.tables), self.job.name)

    def keep_forecast(self, results: Results) -> None:
        if self.job.is_daily:
            point_out_unknown_sites(self.run.workspace.settings, results.days["site"].unique().to_list())
        self.run.check_forecasts(f"{self.job.name}_forecast", results.days, self._volumes)
        self.run.replace(drop_working_columns(results.tables), self.job.name)
        (issued,) = drop_working_columns({"forecast_history": results.days}).values()
        self.run.add_to_history(self.job.name, issued)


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
def running(
    job: Job, workspace: PathName, scheduler: str | None, command: str, **arguments: object
) -> Iterator[JobRun]:
    fits = FitStore(as_path(workspace) / defaults.CACHE_FOLDER)
    with on_cluster(scheduler), recorded_run(workspace, command, **arguments) as run:
        _check_grain(run, job)
        if job.is_daily:
            run.chores.append(partial(import_module, "lightgbm"))  # new features mean new fits
        yield JobRun(run, job, fits)
        fits.drop_unused()


def _check_grain(run: Run, job: Job) -> None:
    if job.is_daily and run.workspace.rows("select grain from meta.workspace") == [("monthly",)]:
        raise ParcelcastError(
            f"{run.workspace.folder} holds monthly totals, and the {job.name.replace('_', '-')} job needs daily data. "
            "Use `parcelcast backtest monthly` and `parcelcast forecast monthly` here, or load days into another one."
        )
