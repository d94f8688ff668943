"""Forecast and backtest the daily job in a workspace."""

from collections.abc import Sequence
from datetime import date
from functools import partial

import polars as pl

from parcelcast import defaults
from parcelcast.jobs import daily
from parcelcast.pipeline.common import PathName, as_date, as_path, check_range
from parcelcast.pipeline.job_run import JobRun
from parcelcast.pipeline.own_models import with_own_models
from parcelcast.pipeline.recording import recorded
from parcelcast.pipeline.running import keep_forecast, running
from parcelcast.warehouse.features import Request
from parcelcast.warehouse.marts import loaded_span
from parcelcast.warehouse.publish import read_published


@recorded("backtest daily")
@with_own_models
def backtest_daily(
    *,
    workspace: PathName = defaults.WORKSPACE,
    models: Sequence[str] | str | None = None,
    days: int = defaults.DAYS,
    last: int = defaults.BACKTEST_FOLDS,
    scheduler: str | None = None,
    publish: bool = True,
) -> pl.DataFrame:
    """Forecast the latest runs of days again, each from the day before it, and score them.

    Args:
        workspace: The workspace folder.
        models: The models to score, as a list or as one text with commas. By default, all but the slowest.
        days: The length of each run.
        last: The number of runs.
        scheduler: The address of a Dask scheduler to fit the models on. By default they are fitted on this machine.
        publish: Whether to store and publish the result. If not, nothing that others read changes.

    Returns:
        The table `daily_backtest_summary`.

    Example:
        >>> parcelcast.backtest_daily(days=28, last=6, publish=False)
    """
    names = daily.MODELS.parse_names(models)
    check_range("--days", days, 1, defaults.MAX_DAYS)
    check_range("--last", last, 1)
    with running(daily.JOB, workspace, scheduler, "backtest daily", publish, days=days, last=last) as current:
        cutoffs = daily.choose_backtest_cutoffs(*loaded_span(current.run.workspace), days, last)
        names = current.choose_models(names)
        inputs = current.read_inputs(names, [Request("daily", cutoff, days=days) for cutoff in cutoffs])
        current.backtest(inputs, partial(daily.build_backtest_folds, cutoffs=cutoffs, days=days), names)
    return current.run.read_result("daily_backtest_summary")


@recorded("forecast daily")
@with_own_models
def forecast_daily(
    *,
    workspace: PathName = defaults.WORKSPACE,
    model: str = defaults.MODEL,
    days: int = defaults.DAYS,
    as_of: date | str | None = None,
    scheduler: str | None = None,
    publish: bool = True,
) -> pl.DataFrame:
    """Forecast each site on each of the coming days, and publish the result.

    Args:
        workspace: The workspace folder.
        model: The name of the model.
        days: The number of days to forecast.
        as_of: The cutoff. By default it is the last loaded day.
        scheduler: The address of a Dask scheduler to fit the models on. By default they are fitted on this machine.
        publish: Whether to store and publish the result. If not, nothing that others read changes.

    Returns:
        The table `daily_forecast`.

    Example:
        >>> parcelcast.forecast_daily(days=90)
    """
    daily.MODELS.check(model)
    check_range("--days", days, 1, defaults.MAX_DAYS)
    day = as_date(as_of)
    if publish and keep_forecast(as_path(workspace), "daily", day, model=model, days=days):
        return read_published(as_path(workspace), "daily_forecast")
    with running(
        daily.JOB, workspace, scheduler, "forecast daily", publish, model=model, days=days, as_of=day
    ) as current:
        forecast_days(current, model, days, day)
    return current.run.read_result("daily_forecast")


def forecast_days(current: JobRun, model: str, days: int, as_of: date | None) -> None:
    """Forecast the coming days with a model, check the result, and keep it in the run."""
    cutoff_date = current.choose_cutoff(as_of)
    inputs = current.read_inputs([model], [Request("daily", cutoff_date, days=days)])
    current.forecast(inputs, partial(daily.build_forecast_fold, cutoff_date=cutoff_date, days=days), model, as_of)
