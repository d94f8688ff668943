"""A user's function as a model of every job."""

import re
from collections.abc import Callable
from inspect import signature

import polars as pl

from parcelcast.engine import registry
from parcelcast.errors import UsageError
from parcelcast.forecasters.own.forecaster import OwnForecaster


def register_forecaster(name: str, function: Callable[[pl.DataFrame, pl.DataFrame], object]) -> None:
    """Make a function a model of every job, until the interpreter exits. Registering a name again replaces it.

    The model gets ranges from its own past errors, a fallback for what it leaves out, and a place in every backtest.

    Args:
        name: The model's name, of letters, digits and underscores.
        function: It is called as `function(history, future)` with two Polars frames, once for each cutoff. `history`
            has each `site`, `date` and `volume` that was known at the cutoff, and `future` has each `site` and `date`
            to forecast. Both have the calendar, and a column for each driver. It returns a Polars or pandas frame of
            `site`, `date` and `forecast`.

    Returns:
        Nothing.

    Example:
        >>> def recent_mean(history, future):
        ...     means = history.group_by("site").agg(forecast=pl.col("volume").tail(28).mean())
        ...     return future.join(means, on="site")
        >>> parcelcast.register_forecaster("recent_mean", recent_mean)
        >>> parcelcast.backtest(volumes, country="KR", models=["auto", "recent_mean"])
    """
    check_model_name(name)
    check_function(function)
    registry.REGISTERED[name] = OwnForecaster(name, function)


def check_model_name(name: str) -> None:
    """Refuse a name that a model of some job has, or that a list of models could not hold."""
    from parcelcast.jobs import daily, monthly, next_day, peak

    if not isinstance(name, str) or not re.fullmatch(r"\w+", name):
        raise UsageError(f"{name!r} is not a model name. Choose one of letters, digits and underscores.")
    if name in ("all", "closed") or any(name in job.MODELS.entries for job in (daily, monthly, next_day, peak)):
        raise UsageError(f"The model name {name!r} is taken. Choose another, such as 'my_{name}'.")


def check_function(function: object) -> None:
    """Refuse anything that cannot be called with two frames."""
    wanted = "A model is a function of two frames, `history` and `future`"
    if not callable(function):
        raise UsageError(f"{wanted}, and not {type(function).__name__}. Wrap yours in one.")
    try:
        signature(function).bind(None, None)
    except TypeError as error:
        raise UsageError(f"{wanted}, but yours cannot be called so: {error}.") from None
    except ValueError:  # A compiled function may have no signature to check.
        pass
