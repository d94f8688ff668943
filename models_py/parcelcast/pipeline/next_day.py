"""The steps of the next-day job."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from parcelcast import defaults
from parcelcast.jobs import next_day
from parcelcast.pipeline.common import PathName, as_date, check_range
from parcelcast.pipeline.running import running
from parcelcast.pipeline.tables import read_table
from parcelcast.warehouse.features import Request


def backtest_next_day(
    *,
    workspace: PathName = defaults.WORKSPACE,
    models: Sequence[str] | str | None = None,
    test_days: int | None = None,
    scheduler: str | None = None,
) -> pl.DataFrame:
    """Forecast each of the last `test_days` from the day before it. Returns `next_day_backtest_summary`."""
    names = next_day.MODELS.names(models)
    check_range("--test-days", test_days, 1)
    with running(next_day.JOB, workspace, scheduler, "backtest next-day", test_days=test_days) as current:
        current.keep_backtest(next_day.backtest(current.inputs(), current.models(names), test_days))
    return read_table("next_day_backtest_summary", workspace=workspace)


def forecast_next_day(
    *,
    workspace: PathName = defaults.WORKSPACE,
    model: str = defaults.MODEL,
    days: int = 1,
    as_of: date | str | None = None,
    retrain: bool = False,
    scheduler: str | None = None,
) -> pl.DataFrame:
    """Forecast the `days` after `as_of`, or after the last loaded day. Returns `next_day_forecast`.

    The model saved in the workspace is reused unless it is stale or `retrain` is true.
    """
    next_day.MODELS.check(model)
    check_range("--days", days, 1, defaults.MAX_NEXT_DAYS)
    day = as_date(as_of)
    arguments = {"model": model, "days": days, "as_of": day, "retrain": retrain}
    with running(next_day.JOB, workspace, scheduler, "forecast next-day", **arguments) as current:
        cutoff_date = current.cutoff(day)
        inputs = current.inputs(*([Request("next_day", day)] if day else []))
        current.keep_forecast(next_day.forecast(inputs, model, cutoff_date, days, retrain))
    return read_table("next_day_forecast", workspace=workspace)
