"""The work of `run`: several jobs from one dbt build, which are stored and published together or not at all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path

from parcelcast.errors import UsageError
from parcelcast.jobs import daily, monthly, next_day, peak
from parcelcast.jobs.job import Job
from parcelcast.pipeline import peak as peak_steps
from parcelcast.pipeline.daily import forecast_days
from parcelcast.pipeline.job_run import JobRun
from parcelcast.pipeline.next_day import forecast_next_days, list_next_day_requests
from parcelcast.pipeline.run_arguments import RunArguments
from parcelcast.pipeline.running import check_grain, running
from parcelcast.pipeline.running_month import forecast_months, list_requests
from parcelcast.warehouse.features import Request, refresh_features

JOBS_BY_NAME: dict[str, Job] = {"peak": peak.JOB, "daily": daily.JOB, "next-day": next_day.JOB, "monthly": monthly.JOB}


@dataclass(frozen=True)
class _Step:
    """One job's part of the run, and what the dbt build must provide for it."""

    folders: Sequence[str]
    requests: Sequence[Request]
    work: Callable[[], None]


def run_jobs(folder: Path, arguments: RunArguments, scheduler: str | None) -> None:
    """Backtest and forecast the peak, and forecast each other job, as far as the arguments name them."""
    jobs = [JOBS_BY_NAME[name] for name in arguments.jobs]
    for name in arguments.jobs:
        try:
            JOBS_BY_NAME[name].models.check(arguments.model)
        except UsageError as error:
            raise UsageError(f"In the {name} job: {error}" if len(jobs) > 1 else str(error)) from None
    models = peak.MODELS.parse_names(arguments.models)
    peak_steps.check_backtest_arguments(arguments.last, arguments.lead_days)
    with running(jobs[0], folder, scheduler, "run", True, **arguments.describe()) as first:
        for job in jobs:
            check_grain(first.run, job)
        steps = [_plan(replace(first, job=job), arguments, models) for job in jobs]
        first.run.chores.append(partial(_prepare_report, folder))
        if len(steps) > 1:
            folders = list(dict.fromkeys(name for step in steps for name in step.folders))
            refresh_features(first.run, folders, [request for step in steps for request in step.requests])
        for step in steps:
            step.work()


def _plan(current: JobRun, arguments: RunArguments, models: list[str] | None) -> _Step:
    job, model, as_of = current.job, arguments.model, arguments.as_of
    if job is peak.JOB:
        names = current.choose_models(models, beside=[model])
        if not current.fits.is_in_use and not set(names).isdisjoint(peak.PAPERS_OWN):
            current.run.chores.append(partial(import_module, "torch"))
        requests = peak_steps.list_run_requests(arguments)
        return _Step(job.folders, requests, partial(peak_steps.backtest_and_forecast, current, names, arguments))
    if job is daily.JOB:
        request = Request("daily", current.choose_cutoff(as_of), days=arguments.days)
        return _Step(job.folders, [request], partial(forecast_days, current, model, arguments.days, as_of))
    if job is next_day.JOB:
        work = partial(forecast_next_days, current, model, days=1, as_of=as_of, retrain=False)
        return _Step(job.folders, list_next_day_requests(as_of), work)
    requests = list_requests(current.run.workspace, as_of)
    folders = [*job.folders, *(daily.JOB.folders if requests else ())]
    return _Step(folders, requests, partial(forecast_months, current, model, arguments.months, as_of))


def _prepare_report(folder: Path) -> None:
    from parcelcast.report.chart_library import chart_library

    import_module("parcelcast.report.page")
    chart_library(folder)
