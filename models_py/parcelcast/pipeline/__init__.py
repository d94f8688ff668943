"""The steps in order: load, build, backtest, forecast, publish. These functions are the Python API.

Each takes `workspace`, the folder for settings and output. Each raises `ParcelcastError` when the data or the
workspace is at fault, and reports progress to the logger `parcelcast`.
"""

from parcelcast.peak.registry import register_regressor
from parcelcast.pipeline.next_day import backtest_next_day, forecast_next_day
from parcelcast.pipeline.peak import backtest_peak, demo, forecast_peak, run, run_study
from parcelcast.pipeline.volumes import build, load, read_table

__all__ = [
    "backtest_next_day",
    "backtest_peak",
    "build",
    "demo",
    "forecast_next_day",
    "forecast_peak",
    "load",
    "read_table",
    "register_regressor",
    "run",
    "run_study",
]
