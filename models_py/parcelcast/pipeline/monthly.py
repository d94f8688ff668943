"""The steps of the monthly job."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from parcelcast import defaults
from parcelcast.jobs import monthly
from parcelcast.pipeline.common import PathName, as_date, check_range
from parcelcast.pipeline.running import running
from parcelcast.pipeline.tables import read_table


def backtest_monthly(
    *,
    workspace: PathName = defaults.WORKSPACE,
    models: Sequence[str] | str | None = None,
    test_months: int | None = None,
    one_step: bool = False,
    scheduler: str | None = None,
) -> pl.DataFrame:
    """Forecast the last `test_months` from one cutoff, or a month at a time. Returns `monthly_backtest_summary`."""
    names = monthly.MODELS.names(models)
    check_range("--test-months", test_months, 1)
    arguments = {"test_months": test_months, "one_step": one_step}
    with running(monthly.JOB, workspace, scheduler, "backtest monthly", **arguments) as current:
        current.keep_backtest(monthly.backtest(current.inputs(), current.models(names), test_months, one_step))
    return read_table("monthly_backtest_summary", workspace=workspace)


def forecast_monthly(
    *,
    workspace: PathName = defaults.WORKSPACE,
    model: str = defaults.MODEL,
    months: int = defaults.MONTHS,
    as_of: date | str | None = None,
    scheduler: str | None = None,
) -> pl.DataFrame:
    """Forecast the `months` after the last complete one, as medians. Returns `monthly_forecast`."""
    monthly.MODELS.check(model)
    check_range("--months", months, 1, defaults.MAX_MONTHS)
    day = as_date(as_of)
    with running(
        monthly.JOB, workspace, scheduler, "forecast monthly", model=model, months=months, as_of=day
    ) as current:
        current.keep_forecast(monthly.forecast(current.inputs(), model, months, day))
    return read_table("monthly_forecast", workspace=workspace)
