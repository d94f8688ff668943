"""Volume forecasts for every site of a parcel network.

The names in `__all__` are the whole public API; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from parcelcast.errors import ParcelcastError

if TYPE_CHECKING:
    from parcelcast.jobs.own_forecasters import register_forecaster
    from parcelcast.jobs.own_regressors import register_regressor
    from parcelcast.pipeline.backing_up import backup, restore
    from parcelcast.pipeline.daily import backtest_daily, forecast_daily
    from parcelcast.pipeline.demo_data import demo_volumes
    from parcelcast.pipeline.exporting import export
    from parcelcast.pipeline.frames import backtest, forecast
    from parcelcast.pipeline.monthly import backtest_monthly, forecast_monthly
    from parcelcast.pipeline.next_day import backtest_next_day, forecast_next_day
    from parcelcast.pipeline.peak import backtest_peak, forecast_peak, run_study
    from parcelcast.pipeline.plans import approve_plan, withdraw_plan
    from parcelcast.pipeline.plotting import plot
    from parcelcast.pipeline.reporting import write_report
    from parcelcast.pipeline.sampling import sample_paths
    from parcelcast.pipeline.tables import build, read_table
    from parcelcast.pipeline.training import training_set
    from parcelcast.pipeline.volumes import load, redo, undo
    from parcelcast.pipeline.whole_run import demo, run

__all__ = [
    "ParcelcastError",
    "approve_plan",
    "backtest",
    "backtest_daily",
    "backtest_monthly",
    "backtest_next_day",
    "backtest_peak",
    "backup",
    "build",
    "demo",
    "demo_volumes",
    "export",
    "forecast",
    "forecast_daily",
    "forecast_monthly",
    "forecast_next_day",
    "forecast_peak",
    "load",
    "plot",
    "read_table",
    "redo",
    "register_forecaster",
    "register_regressor",
    "restore",
    "run",
    "run_study",
    "sample_paths",
    "training_set",
    "undo",
    "withdraw_plan",
    "write_report",
]

_MODULES = {
    "jobs.own_forecasters": ["register_forecaster"],
    "jobs.own_regressors": ["register_regressor"],
    "pipeline.backing_up": ["backup", "restore"],
    "pipeline.daily": ["backtest_daily", "forecast_daily"],
    "pipeline.demo_data": ["demo_volumes"],
    "pipeline.exporting": ["export"],
    "pipeline.frames": ["backtest", "forecast"],
    "pipeline.monthly": ["backtest_monthly", "forecast_monthly"],
    "pipeline.next_day": ["backtest_next_day", "forecast_next_day"],
    "pipeline.peak": ["backtest_peak", "forecast_peak", "run_study"],
    "pipeline.plans": ["approve_plan", "withdraw_plan"],
    "pipeline.plotting": ["plot"],
    "pipeline.reporting": ["write_report"],
    "pipeline.sampling": ["sample_paths"],
    "pipeline.tables": ["build", "read_table"],
    "pipeline.training": ["training_set"],
    "pipeline.volumes": ["load", "redo", "undo"],
    "pipeline.whole_run": ["demo", "run"],
}


def __getattr__(name: str) -> object:
    """Import a function's module on first use, so that no command waits for another's."""
    for module, functions in _MODULES.items():
        if name in functions:
            return getattr(import_module(f"parcelcast.{module}"), name)
    raise AttributeError(f"module 'parcelcast' has no attribute {name!r}")


def __dir__() -> list[str]:
    """List the public names before their first use, so that a notebook can complete them."""
    return list(__all__)
