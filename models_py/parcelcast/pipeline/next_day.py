"""The steps of the next-day job."""

import logging
from collections.abc import Sequence
from datetime import date
from functools import partial

import polars as pl

from parcelcast import defaults
from parcelcast.next_day import job
from parcelcast.next_day.registry import FORECASTERS
from parcelcast.next_day.saved import SavedModels
from parcelcast.pipeline.common import PathName, as_date, check_range, fitting_run, results_key
from parcelcast.pipeline.volumes import read_table
from parcelcast.warehouse.features import project_digest, refresh_features
from parcelcast.warehouse.marts import read_next_day_marts

logger = logging.getLogger(__name__)


def backtest_next_day(
    *,
    workspace: PathName = defaults.WORKSPACE,
    models: Sequence[str] | str | None = None,
    test_days: int | None = None,
    scheduler: str | None = None,
) -> pl.DataFrame:
    """Forecast each of the last `test_days` from the day before it. Returns `next_day_backtest_summary`."""
    names = FORECASTERS.names(models)
    check_range("--test-days", test_days, 1)
    with fitting_run(workspace, scheduler, "backtest next-day", models=names, test_days=test_days) as current:
        refresh_features(current, "next_day")
        marts = read_next_day_marts(current.workspace)
        compute = partial(
            job.backtest_tables, marts, FORECASTERS.get_all(names), test_days, current.workspace.settings.seed
        )
        tables = current.fits.tables(results_key(current), compute)
        current.check_forecasts("next_day_backtest", tables["next_day_backtest"])
        current.replace(tables)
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
    FORECASTERS.check(model)
    check_range("--days", days, 1, defaults.MAX_NEXT_DAYS)
    day = as_date(as_of)
    with fitting_run(
        workspace, scheduler, "forecast next-day", model=model, days=days, as_of=day, retrain=retrain
    ) as current:
        refresh_features(current, "next_day", as_of=day)
        saved = SavedModels(current.workspace.folder / "models", current.workspace.settings, project_digest(), retrain)
        marts = read_next_day_marts(current.workspace)
        forecasts = job.forecast_table(marts, model, FORECASTERS.get(model), day, days, saved)
        current.check_forecasts("next_day_forecast", forecasts)
        current.replace({"next_day_forecast": forecasts})
        current.add_to_history("next_day", forecasts)
    return read_table("next_day_forecast", workspace=workspace)
