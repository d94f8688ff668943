"""Forecast the monthly job. On daily volumes, the daily job first forecasts the rest of the month that is under way."""

import logging
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

from parcelcast import defaults
from parcelcast.jobs import daily, monthly_folds, steps
from parcelcast.jobs.monthly_running import TOTALS_MART, MonthlyForecastJob, RunningMonth
from parcelcast.pipeline.job_run import JobRun
from parcelcast.warehouse.features import Request, refresh_features
from parcelcast.warehouse.marts import loaded_span, read_marts
from parcelcast.warehouse.workspace import Workspace

logger = logging.getLogger(__name__)

MONTH_DAYS = 31


def forecast_months(current: JobRun, model: str, months: int, as_of: date | None) -> None:
    """Forecast the coming months with a model, check the result, and keep it in the run."""
    workspace = current.run.workspace
    requests = list_requests(workspace, as_of)
    if requests:
        # One build serves both jobs.
        refresh_features(current.run, [*current.job.folders, *daily.JOB.folders], requests)
    inputs = current.read_inputs([model], requests)
    last_date = _find_last_day(workspace)
    build_fold = partial(monthly_folds.build_forecast_fold, months=months, as_of=as_of, last_date=last_date)
    running = _forecast_running_month(current, model, requests[0], as_of) if requests else None
    replace(current, job=MonthlyForecastJob(running)).forecast(inputs, build_fold, model, as_of)
    loaded_to = loaded_span(workspace)[1]
    if as_of is None and (date.today() - loaded_to).days > MONTH_DAYS * (months + 1):
        logger.warning("The volumes end on %s, so every month that is forecast is already past.", loaded_to)


def list_requests(workspace: Workspace, as_of: date | None = None) -> list[Request]:
    """Return the request for a daily forecast, if a month is under way. The daily job's folders are then needed too.

    It is for the daily job's default number of days, so that both jobs use the same fits and agree.
    """
    last_date = _find_last_day(workspace)
    if last_date is None:
        return []
    cutoff_date = min(last_date, as_of or date.max)
    is_under_way = (cutoff_date + timedelta(1)).day > 1 and cutoff_date >= loaded_span(workspace)[0]
    return [Request("daily", cutoff_date, days=defaults.DAYS)] if is_under_way else []


def _find_last_day(workspace: Workspace) -> date | None:
    """Return the last loaded day, or None unless the volumes are daily."""
    is_daily = workspace.rows("select grain from meta.workspace") == [("daily",)]
    return loaded_span(workspace)[1] if is_daily else None


def _forecast_running_month(current: JobRun, model: str, request: Request, as_of: date | None) -> RunningMonth:
    """Forecast the days to come with the daily model of the same name, or else with the default. They are not kept."""
    cutoff_date = request.as_of_date
    assert cutoff_date is not None
    daily_model = model if model in daily.MODELS.entries else defaults.MODEL
    daily_run = replace(current, job=daily.JOB)
    inputs = daily_run.read_inputs([daily_model], [request])
    so_far = read_marts(current.run.workspace, {TOTALS_MART: None})[TOTALS_MART].filter(cutoff_date=cutoff_date)
    build_folds = partial(daily.build_folds, cutoffs=[cutoff_date], days=defaults.DAYS)
    inputs, (fold,) = daily_run.build_past_folds(inputs, build_folds) if as_of else (inputs, build_folds(inputs))
    if fold.days.is_empty():
        return RunningMonth(cutoff_date, so_far, None)
    logger.info("%s is under way, so the daily job forecasts the rest of it", f"{cutoff_date:%Y-%m}")
    # The monthly job takes no adjustments, in this month as in the later ones.
    unadjusted = inputs.settings.model_copy(update={"adjustments": []})
    results = steps.forecast(
        daily.JOB, replace(inputs.as_known_at(cutoff_date), settings=unadjusted), fold, daily_model
    )
    return RunningMonth(cutoff_date, so_far, results.tables["rollups"])
