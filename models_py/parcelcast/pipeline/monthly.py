"""Forecast and backtest the monthly job in a workspace."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from parcelcast import defaults
from parcelcast.jobs import monthly, monthly_folds
from parcelcast.pipeline.common import PathName, as_date, check_range
from parcelcast.pipeline.own_models import with_own_models
from parcelcast.pipeline.recording import recorded
from parcelcast.pipeline.running import running
from parcelcast.pipeline.running_month import forecast_months


@recorded("backtest monthly")
@with_own_models
def backtest_monthly(
    *,
    workspace: PathName = defaults.WORKSPACE,
    models: Sequence[str] | str | None = None,
    test_months: int | None = None,
    one_step: bool = False,
    scheduler: str | None = None,
    publish: bool = True,
) -> pl.DataFrame:
    """Forecast the latest months again, and score them.

    Args:
        workspace: The workspace folder.
        models: The models to score, as a list or as one text with commas. By default, all but the slowest.
        test_months: The number of months to score. By default it is a quarter of those loaded, up to 24.
        one_step: Whether to forecast each month from the month before, rather than all from one cutoff.
        scheduler: The address of a Dask scheduler to fit the models on. By default they are fitted on this machine.
        publish: Whether to store and publish the result. If not, nothing that others read changes.

    Returns:
        The table `monthly_backtest_summary`.

    Example:
        >>> parcelcast.backtest_monthly(test_months=12, one_step=True)
    """
    names = monthly.MODELS.parse_names(models)
    check_range("--test-months", test_months, 1)
    arguments = {"test_months": test_months, "one_step": one_step}
    with running(monthly.JOB, workspace, scheduler, "backtest monthly", publish, **arguments) as current:
        names = current.choose_models(names)
        inputs = current.read_inputs(names)
        current.backtest(inputs, lambda each: [monthly_folds.build_backtest_fold(each, test_months, one_step)], names)
    return current.run.read_result("monthly_backtest_summary")


@recorded("forecast monthly")
@with_own_models
def forecast_monthly(
    *,
    workspace: PathName = defaults.WORKSPACE,
    model: str = defaults.MODEL,
    months: int = defaults.MONTHS,
    as_of: date | str | None = None,
    scheduler: str | None = None,
    publish: bool = True,
) -> pl.DataFrame:
    """Forecast the median of each site's coming months, and publish the result.

    Args:
        workspace: The workspace folder.
        model: The name of the model.
        months: The number of months to forecast. A month that is under way is the first of them.
        as_of: The last day whose volume may be used. By default it is the last loaded day.
        scheduler: The address of a Dask scheduler to fit the models on. By default they are fitted on this machine.
        publish: Whether to store and publish the result. If not, nothing that others read changes.

    Returns:
        The table `monthly_forecast`.

    Example:
        >>> parcelcast.forecast_monthly(months=6)
    """
    monthly.MODELS.check(model)
    check_range("--months", months, 1, defaults.MAX_MONTHS)
    day = as_date(as_of)
    with running(
        monthly.JOB, workspace, scheduler, "forecast monthly", publish, model=model, months=months, as_of=day
    ) as current:
        forecast_months(current, model, months, day)
    return current.run.read_result("monthly_forecast")
