"""Volume forecasts for every site of a parcel network.

The names in `__all__` are the whole public API; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from parcelcast.errors import ParcelcastError

if TYPE_CHECKING:
    from parcelcast.pipeline import (
        backtest_next_day,
        backtest_peak,
        build,
        demo,
        forecast_next_day,
        forecast_peak,
        load,
        read_table,
        register_regressor,
        run,
        run_study,
    )

__all__ = [
    "ParcelcastError",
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


def __getattr__(name: str) -> object:
    """Import the pipeline on first use, so that `--help` does not wait for it."""
    if name in __all__:
        return getattr(import_module("parcelcast.pipeline"), name)
    raise AttributeError(f"module 'parcelcast' has no attribute {name!r}")
