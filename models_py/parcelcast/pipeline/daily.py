"""The steps of the daily job."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from parcelcast import defaults
from parcelcast.jobs import daily
from parcelcast.pipeline.common import PathName, as_date, check_range
from parcelcast.pipeline.running import running
from parcelcast.pipeline.tables import read_table
from parcelcast.warehouse.features import Request
from parcelcast.warehouse.marts import loaded_span


def backtest_daily(
    *,
    workspace: PathName = defaults.WORKSPACE,
    models: Sequence[str] | str | None = None,
    days: int = defaults.DAYS,
    last: int = defaults.BACKTEST_FOLDS,
    scheduler: str | None = None,
) -> pl.DataFrame:
    """Forecast each of the `last` runs of `days` from the day before it. Returns `daily_backtest_summary`."""
    names = daily.MODELS.names(models)
    check_range("--days", days, 1, defaults.MAX_DAYS)
    check_range("--last", last, 1)
    with running(daily.JOB, workspace, scheduler, "backtest daily", days=days, last=last) as current:
        cutoffs = daily.backtest_cutoffs(*loaded_span(current.run.workspace), days, last)
        inputs = current.inputs(*(Request("daily", cutoff, days=days) for cutoff in cutoffs))
        current.keep_backtest(daily.backtest(inputs, current.models(names), cutoffs, days))
    return read_table("daily_backtest_summary", workspace=workspace)


def forecast_daily(
    *,
    workspace: PathName = defaults.WORKSPACE,
    model: str = defaults.MODEL,
    days: int = defaults.DAYS,
    as_of: date | str | None = None,
    scheduler: str | None = None,
) -> pl.DataFrame:
    """Forecast the `days` after `as_of`, or after the last loaded day. Returns `daily_forecast`."""
    daily.MODELS.check(model)
    check_range("--days", days, 1, defaults.MAX_DAYS)
    day = as_date(as_of)
    with running(daily.JOB, workspace, scheduler, "forecast daily", model=model, days=days, as_of=day) as current:
        cutoff_date = current.cutoff(day)
        inputs = current.inputs(Request("daily", cutoff_date, days=days))
        current.keep_forecast(daily.forecast(inputs, model, cutoff_date, days))
    return read_table("daily_forecast", workspace=workspace)
