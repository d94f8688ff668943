"""Forecast, backtest and study the peak job in a workspace."""

import logging
from collections.abc import Sequence
from datetime import date
from functools import partial

import polars as pl

from parcelcast import defaults
from parcelcast.config import FILE_NAME
from parcelcast.errors import ParcelcastError
from parcelcast.holiday_calendar import NO_EVENTS_HELP
from parcelcast.jobs import peak, steps
from parcelcast.jobs.job import Inputs
from parcelcast.pipeline.common import PathName, as_date, as_path, check_range
from parcelcast.pipeline.job_run import JobRun
from parcelcast.pipeline.own_models import with_own_models
from parcelcast.pipeline.recording import recorded
from parcelcast.pipeline.run_arguments import RunArguments
from parcelcast.pipeline.running import keep_forecast, running
from parcelcast.warehouse.features import Request
from parcelcast.warehouse.marts import loaded_span
from parcelcast.warehouse.publish import read_published

logger = logging.getLogger(__name__)

MAX_LEAD_DAYS = 730


@recorded("backtest peak")
@with_own_models
def backtest_peak(
    *,
    workspace: PathName = defaults.WORKSPACE,
    models: Sequence[str] | str | None = None,
    last: int = defaults.BACKTEST_FOLDS,
    lead_days: int = defaults.LEAD_DAYS,
    scheduler: str | None = None,
    publish: bool = True,
) -> pl.DataFrame:
    """Forecast the latest complete peaks again, and score them.

    Args:
        workspace: The workspace folder.
        models: The models to score, as a list or as one text with commas. By default, all but the slowest.
        last: The number of complete peaks to score.
        lead_days: The number of days from each cutoff to the start of its window.
        scheduler: The address of a Dask scheduler to fit the models on. By default they are fitted on this machine.
        publish: Whether to store and publish the result. If not, nothing that others read changes.

    Returns:
        The table `peak_backtest_summary`.

    Example:
        >>> parcelcast.backtest_peak(models="auto,last_year", last=2, publish=False)
    """
    names = peak.MODELS.parse_names(models)
    check_backtest_arguments(last, lead_days)
    with running(peak.JOB, workspace, scheduler, "backtest peak", publish, last=last, lead_days=lead_days) as current:
        names = current.choose_models(names)
        inputs = _read_inputs(current, names, [_backtest_request(last, lead_days)])
        if not current.backtest(inputs, partial(peak.build_backtest_folds, lead_days=lead_days, last=last), names):
            raise ParcelcastError(
                f"No complete peak has volumes from {lead_days} days before it, so there is nothing to backtest. "
                "Load more history, or lower --lead-days. `forecast peak` works without a backtest."
            )
    return current.run.read_result("peak_backtest_summary")


@recorded("forecast peak")
@with_own_models
def forecast_peak(
    *,
    workspace: PathName = defaults.WORKSPACE,
    model: str = defaults.MODEL,
    as_of: date | str | None = None,
    scheduler: str | None = None,
    publish: bool = True,
) -> pl.DataFrame:
    """Forecast each site on each day of the first peak that has not ended, and publish the result.

    Args:
        workspace: The workspace folder.
        model: The name of the model.
        as_of: The cutoff. By default it is the last loaded day.
        scheduler: The address of a Dask scheduler to fit the models on. By default they are fitted on this machine.
        publish: Whether to store and publish the result. If not, nothing that others read changes.

    Returns:
        The table `peak_forecast_daily`.

    Example:
        >>> parcelcast.forecast_peak(as_of="2024-01-10", publish=False)
    """
    peak.MODELS.check(model)
    day = as_date(as_of)
    if publish and keep_forecast(as_path(workspace), "peak", day, model=model):
        return read_published(as_path(workspace), "peak_forecast_daily")
    with running(peak.JOB, workspace, scheduler, "forecast peak", publish, model=model, as_of=day) as current:
        _forecast_coming_peak(current, _read_inputs(current, [model], _forecast_requests(day)), model, day)
    return current.run.read_result("peak_forecast_daily")


def list_run_requests(arguments: RunArguments) -> list[Request]:
    """Return what `backtest_and_forecast` needs of the marts."""
    backtests = [_backtest_request(arguments.last, arguments.lead_days), _backtest_request(arguments.last)]
    return [*backtests, *_forecast_requests(arguments.as_of)]


def backtest_and_forecast(current: JobRun, models: Sequence[str], arguments: RunArguments) -> None:
    """Do the peak job's part of `run`, with some models to backtest."""
    inputs = _read_inputs(current, [*models, arguments.model], list_run_requests(arguments))
    build_folds = partial(peak.build_backtest_folds, lead_days=arguments.lead_days, last=arguments.last)
    if not current.backtest(inputs, build_folds, models):
        logger.warning("No complete peak is loaded yet, so the forecast has no backtest to vouch for it.")
    forecast_lead_days = _forecast_coming_peak(current, inputs, arguments.model, arguments.as_of)
    _measure_track_record(current, inputs, arguments.model, arguments.last, forecast_lead_days)


@recorded("study")
@with_own_models
def run_study(
    *,
    workspace: PathName = defaults.WORKSPACE,
    models: Sequence[str] | str = "all",
    last: int = defaults.STUDY_PEAKS,
    lead_days: int = defaults.LEAD_DAYS,
    scheduler: str | None = None,
) -> pl.DataFrame:
    """Repeat the peak paper's experiment, and publish the `study_*` tables.

    Args:
        workspace: The workspace folder.
        models: The models to compare with the paper's own four, as a list or as one text with commas.
        last: The number of complete peaks to score.
        lead_days: The number of days from each cutoff to the start of its window.
        scheduler: The address of a Dask scheduler to fit the models on. By default they are fitted on this machine.

    Returns:
        The table `study_model_means`.

    Example:
        >>> parcelcast.run_study(models="last_year", last=2)
    """
    from parcelcast.jobs.study import study

    names = peak.MODELS.parse_names(models)
    check_backtest_arguments(last, lead_days)
    with running(peak.JOB, workspace, scheduler, "study", last=last, lead_days=lead_days) as current:
        inputs = _read_inputs(current, list(peak.PAPERS_OWN), [_backtest_request(last, lead_days)])
        build_folds = partial(peak.build_backtest_folds, lead_days=lead_days, last=last)
        tables = study(*current.build_past_folds(inputs, build_folds), current.choose_models(names))
        current.run.replace(tables, peak.JOB.name)
    return current.run.read_result("study_model_means")


def _forecast_coming_peak(current: JobRun, inputs: Inputs, model: str, as_of: date | None) -> int:
    """Forecast the first peak that has not ended, and return the number of days from the cutoff to its window."""
    name, lead_days = _find_coming_peak(current, as_of)
    current.forecast(inputs, partial(peak.build_forecast_fold, peak=name, lead_days=lead_days), model, as_of)
    return lead_days


def _measure_track_record(current: JobRun, inputs: Inputs, model: str, last: int, lead_days: int) -> None:
    """Backtest a model from as far ahead as the forecast that it has just made."""
    inputs, folds = current.build_past_folds(inputs, partial(peak.build_backtest_folds, lead_days=lead_days, last=last))
    record = pl.DataFrame(schema={"model": pl.String})
    if folds:
        summary = steps.backtest(peak.JOB, inputs, folds, [model]).tables["peak_backtest_summary"]
        record = summary.with_columns(lead_days=lead_days)
    current.run.replace({"peak_track_record": record}, peak.JOB.name)


def _backtest_request(last: int, lead_days: int | None = None) -> Request:
    return Request("peak", lead_days=lead_days, last_peaks=last)


def _forecast_requests(as_of: date | None) -> list[Request]:
    """Request the forecast from `as_of`. The marts always hold the one from the last loaded day."""
    return [Request("peak", as_of)] if as_of else []


def _read_inputs(current: JobRun, models: Sequence[str], requests: Sequence[Request]) -> Inputs:
    """Read the job's inputs, and refuse a workspace that knows no peak."""
    inputs = current.read_inputs(models, requests)
    workspace = current.run.workspace
    if workspace.rows("from marts.peak_windows limit 1"):
        return inputs
    if (country := workspace.settings.country) is None:
        raise ParcelcastError(
            f'No country is set, so no peak is known. Pass --country KR to `run` or `load`, or put country = "KR" at '
            f"the top of {workspace.folder / FILE_NAME}. Or define an event of your own. {NO_EVENTS_HELP}"
        )
    raise ParcelcastError(f"No peak event is known for {country} in the workspace {workspace.folder}. {NO_EVENTS_HELP}")


def _find_coming_peak(current: JobRun, as_of: date | None) -> tuple[str, int]:
    """Return the peak to forecast from a date, or from the last loaded day, and the lead."""
    workspace = current.run.workspace
    first_date, last_date = loaded_span(workspace)
    as_of = as_of or last_date
    if as_of < first_date:
        raise ParcelcastError(f"The volumes start on {first_date}, after --as-of {as_of}. Choose a later date.")
    targets = workspace.query("select peak, lead_days from marts.peak_targets where as_of_date = ?", as_of)
    if targets.is_empty():
        raise ParcelcastError(
            f"No known peak ends after {as_of}; the calendar reaches two years past the volumes. "
            f"Load later volumes, or add the coming dates to your events in {workspace.folder / FILE_NAME}."
        )
    return targets["peak"][0], targets["lead_days"][0]


def check_backtest_arguments(last: int, lead_days: int) -> None:
    """Refuse a number of peaks or a lead that is out of range."""
    check_range("--last", last, 1)
    check_range("--lead-days", lead_days, -MAX_LEAD_DAYS, MAX_LEAD_DAYS)
