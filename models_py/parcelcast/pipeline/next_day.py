"""Forecast and backtest the next-day job in a workspace."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from parcelcast import defaults
from parcelcast.engine.fold import Fold
from parcelcast.jobs import next_day, next_day_folds
from parcelcast.jobs.job import Inputs
from parcelcast.jobs.pretrained import CHRONOS2
from parcelcast.pipeline.common import PathName, as_date, check_range
from parcelcast.pipeline.job_run import JobRun
from parcelcast.pipeline.own_models import with_own_models
from parcelcast.pipeline.recording import recorded
from parcelcast.pipeline.running import running
from parcelcast.warehouse.features import Request


@recorded("backtest next-day")
@with_own_models
def backtest_next_day(
    *,
    workspace: PathName = defaults.WORKSPACE,
    models: Sequence[str] | str | None = None,
    test_days: int | None = None,
    scheduler: str | None = None,
    publish: bool = True,
) -> pl.DataFrame:
    """Forecast each of the latest days again from the day before it, and score them.

    Args:
        workspace: The workspace folder.
        models: The models to score, as a list or as one text with commas. By default, all but the slowest.
        test_days: The number of days to score. By default it is a fifth of the loaded days.
        scheduler: The address of a Dask scheduler to fit the models on. By default they are fitted on this machine.
        publish: Whether to store and publish the result. If not, nothing that others read changes.

    Returns:
        The table `next_day_backtest_summary`.

    Example:
        >>> parcelcast.backtest_next_day(test_days=60, publish=False)
    """
    names = next_day.MODELS.parse_names(models)
    check_range("--test-days", test_days, 1)
    with running(next_day.JOB, workspace, scheduler, "backtest next-day", publish, test_days=test_days) as current:
        names = current.choose_models(names)
        inputs = current.read_inputs(names)
        current.backtest(inputs, lambda each: [next_day_folds.build_backtest_fold(each, test_days)], names)
    return current.run.read_result("next_day_backtest_summary")


@recorded("forecast next-day")
@with_own_models
def forecast_next_day(
    *,
    workspace: PathName = defaults.WORKSPACE,
    model: str = defaults.MODEL,
    days: int = 1,
    as_of: date | str | None = None,
    retrain: bool = False,
    scheduler: str | None = None,
    publish: bool = True,
) -> pl.DataFrame:
    """Forecast each site's orders on the next day or days, and publish the result.

    Args:
        workspace: The workspace folder.
        model: The name of the model.
        days: The number of days to forecast.
        as_of: The cutoff. By default it is the last loaded day.
        retrain: Whether to train the model again. By default a saved one is reused until it is stale.
        scheduler: The address of a Dask scheduler to fit the models on. By default they are fitted on this machine.
        publish: Whether to store and publish the result. If not, nothing that others read changes.

    Returns:
        The table `next_day_forecast`.

    Example:
        >>> parcelcast.forecast_next_day(days=2)
    """
    next_day.MODELS.check(model)
    check_range("--days", days, 1, defaults.MAX_NEXT_DAYS)
    day = as_date(as_of)
    arguments = {"model": model, "days": days, "as_of": day, "retrain": retrain}
    with running(next_day.JOB, workspace, scheduler, "forecast next-day", publish, **arguments) as current:
        forecast_next_days(current, model, days, day, retrain)
    return current.run.read_result("next_day_forecast")


def list_next_day_requests(as_of: date | None) -> list[Request]:
    """Request the forecast from `as_of`. The marts always hold the one from the last loaded day."""
    return [Request("next_day", as_of)] if as_of else []


def forecast_next_days(current: JobRun, model: str, days: int, as_of: date | None, retrain: bool) -> None:
    """Forecast the next day or days with a model, check the result, and keep it in the run."""
    cutoff_date = current.choose_cutoff(as_of)

    def build_fold(inputs: Inputs) -> Fold:
        fold, forecaster = next_day_folds.build_forecast_fold(inputs, cutoff_date, days), next_day.MODELS.get(model)
        if model == CHRONOS2:  # It is never trained.
            return fold
        if retrain:
            next_day_folds.discard_saved_fit(fold, model, forecaster)
            return fold
        stale_after_days = inputs.settings.next_day.stale_after_days
        return next_day_folds.wind_back_to_saved_fit(fold, model, forecaster, stale_after_days)

    current.forecast(current.read_inputs([model], list_next_day_requests(as_of)), build_fold, model, as_of)
