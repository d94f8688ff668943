"""The steps of the monthly job."""

from collections.abc import Sequence
from datetime import date
from functools import partial

import polars as pl

from parcelcast import defaults
from parcelcast.monthly import job
from parcelcast.monthly.registry import FORECASTERS
from parcelcast.pipeline.common import PathName, as_date, check_range, fitting_run, results_key
from parcelcast.pipeline.volumes import read_table
from parcelcast.warehouse.features import refresh_features
from parcelcast.warehouse.marts import read_monthly_marts


def backtest_monthly(
    *,
    workspace: PathName = defaults.WORKSPACE,
    models: Sequence[str] | str | None = None,
    test_months: int | None = None,
    one_step: bool = False,
    scheduler: str | None = None,
) -> pl.DataFrame:
    """Forecast the last `test_months` from one cutoff, or a month at a time. Returns `monthly_backtest_summary`."""
    names = FORECASTERS.names(models)
    check_range("--test-months", test_months, 1)
    with fitting_run(
        workspace, scheduler, "backtest monthly", models=names, test_months=test_months, one_step=one_step
    ) as current:
        refresh_features(current, "monthly")
        marts = read_monthly_marts(current.workspace)
        compute = partial(
            job.backtest_tables, marts, FORECASTERS.get_all(names), test_months, one_step, current.workspace.settings
        )
        tables = current.fits.tables(results_key(current), compute)
        current.check_forecasts("monthly_backtest", tables["monthly_backtest"], volumes="monthly_volumes")
        current.replace(tables)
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
    FORECASTERS.check(model)
    check_range("--months", months, 1, defaults.MAX_MONTHS)
    day = as_date(as_of)
    with fitting_run(workspace, scheduler, "forecast monthly", model=model, months=months, as_of=day) as current:
        refresh_features(current, "monthly")
        marts = read_monthly_marts(current.workspace)
        compute = partial(
            job.forecast_tables, marts, model, FORECASTERS.get(model), months, day, current.workspace.settings
        )
        tables = current.fits.tables(results_key(current), compute)
        current.check_forecasts("monthly_forecast", tables["monthly_forecast"], volumes="monthly_volumes")
        current.replace(tables)
        current.add_to_history("monthly", tables["monthly_forecast"])
    return read_table("monthly_forecast", workspace=workspace)
