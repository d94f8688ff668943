"""Volume forecasts for every site of a parcel network.

The names in `__all__` are the whole public API; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from parcelcast.errors import ParcelcastError

if TYPE_CHECKING:
    from parcelcast.jobs.own_forecasters import register_forecaster
    from parcelcast.jobs.own_regressors import register_regressor
    from parcelcast.pipeline.daily import backtest_daily, forecast_daily
    from parcelcast.pipeline.exporting import export
    from parcelcast.pipeline.monthly import backtest_monthly, forecast_monthly
    from parcelcast.pipeline.next_day import backtest_next_day, forecast_next_day
    from parcelcast.pipeline.peak import backtest_peak, forecast_peak, run_study
    from parcelcast.pipeline.reporting import write_report
    from parcelcast.pipeline.tables import build, read_table
    from parcelcast.pipeline.volumes import load, undo
    from parcelcast.pipeline.whole_run import demo, run

__all__ = [
    "ParcelcastError",
    "backtest_daily",
    "backtest_monthly",
    "backtest_next_day",
    "backtest_peak",
    "build",
    "demo",
    "export",
    "forecast_daily",
    "forecast_monthly",
    "forecast_next_day",
    "forecast_peak",
    "load",
    "read_table",
    "register_forecaster",
    "register_regressor",
    "run",
    "run_study",
    "undo",
    "write_report",
]

_MODULES = {
    "jobs.own_forecasters": ["register_forecaster"],
    "jobs.own_regressors": ["register_regressor"],
    "pipeline.daily": ["backtest_daily", "forecast_daily"],
    "pipeline.exporting": ["export"],
    "pipeline.monthly": ["backtest_monthly", "forecast_monthly"],
    "pipeline.next_day": ["backtest_next_day", "forecast_next_day"],
    "pipeline.peak": ["backtest_peak", "forecast_peak", "run_study"],
    "pipeline.reporting": ["write_report"],
    "pipeline.tables": ["build", "read_table"],
    "pipeline.volumes": ["load", "undo"],
    "pipeline.whole_run": ["demo", "run"],
}


def __getattr__(name: str) -> object:
    """Import a function's module on first use, so that no command waits for another's."""
    for module, functions in _MODULES.items():
        if name in functions:
            return getattr(import_module(f"parcelcast.{module}"), name)
    raise AttributeError(f"module 'parcelcast' has no attribute {name!r}")
