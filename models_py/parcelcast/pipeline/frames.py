"""Forecast and backtest a frame. It goes through the daily job in a temporary workspace, which is then deleted."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Any

import polars as pl

from parcelcast import defaults
from parcelcast.engine.fold import KEY
from parcelcast.engine.uncertainty.sampling import add_quantiles
from parcelcast.errors import ParcelcastError, UsageError
from parcelcast.jobs import daily
from parcelcast.pipeline.daily import backtest_daily, forecast_days
from parcelcast.pipeline.own_models import own_models
from parcelcast.pipeline.running import running
from parcelcast.pipeline.temporary import check_count, temporary_workspace
from parcelcast.pipeline.volumes import Loadable, load
from parcelcast.warehouse.dbt import start_dbt_early
from parcelcast.warehouse.dbt_parses import parses_in_memory_only

_FIGURES = ("forecast", "lower_80", "upper_80", "lower_95", "upper_95")


def forecast(
    frame: Loadable,
    days: int = defaults.DAYS,
    country: str | None = None,
    model: str = defaults.MODEL,
    drivers: "Loadable | Sequence[Loadable] | None" = None,
    quantiles: Iterable[float] | float | None = None,
    **load_options: Any,
) -> pl.DataFrame:
    """Forecast each site on each of the days after a frame's last, with ranges. No workspace is needed, or left.

    The frame meets the same checks, features and models as a file does, so the figures are those of `forecast daily`.

    Args:
        frame: Daily volumes, in pandas or Polars, with the columns `site`, `date` and `volume`, or Nixtla's
            `unique_id`, `ds` and `y`. Without a column of sites, as for Prophet, there is one site, named `all`.
        days: The number of days to forecast.
        country: Whose public holidays and peaks apply, such as `KR`. Without it, there are none.
        model: The name of one of the daily job's models, or of one that you have registered.
        drivers: A frame, or several, of what else explains the volumes: `date`, a column for each driver, and
            optionally `site` and `known_on`. It should cover the days to forecast too.
        quantiles: Chances between 0 and 1. Each adds a column, like `q0.99`, of the volume that is not exceeded with
            that chance.
        **load_options: Keywords of `load` that say how to read the frame, such as `volume_column` or `subdivision`.

    Returns:
        A row for each `site` and `date`, with the `forecast`, `lower_80`, `upper_80`, `lower_95`, `upper_95`, the
        quantiles, and the name of any `peak` that the day belongs to.

    Raises:
        ParcelcastError: An argument is wrong, or a frame cannot be read, or it fails a check.

    Example:
        >>> coming = parcelcast.forecast(volumes, days=28, country="KR", quantiles=[0.99])
        >>> parcelcast.plot(coming, history=volumes)
    """
    check_count("days", days, defaults.MAX_DAYS)
    levels = _list_levels(quantiles)
    with own_models(None, model, None):
        daily.MODELS.check(model)
        with (
            _loaded(frame, country, drivers, load_options) as folder,
            running(daily.JOB, folder, None, "forecast daily", publish=False) as current,
        ):
            forecast_days(current, model, int(days), as_of=None)
            peaks = current.run.workspace.query("select date, peak from marts.calendar_days")
    rows = current.run.read_result("daily_forecast").select(*KEY, *_FIGURES).sort(KEY)
    if levels:
        rows = add_quantiles(
            rows, current.run.read_result("forecast_distributions"), current.run.workspace.settings.seed, levels
        )
    return rows.join(peaks, on="date", how="left", maintain_order="left")


def backtest(
    frame: Loadable,
    days: int = defaults.DAYS,
    last: int = defaults.BACKTEST_FOLDS,
    models: Sequence[str] | str | None = None,
    country: str | None = None,
    drivers: "Loadable | Sequence[Loadable] | None" = None,
    **load_options: Any,
) -> pl.DataFrame:
    """Forecast a frame's latest runs of days, each from the day before it, and score the models. Nothing is left.

    Args:
        frame: Daily volumes, as for `forecast`.
        days: The length of each run.
        last: The number of runs.
        models: The names of the models to score. By default they are the daily job's, and all that you have registered.
        country: Whose public holidays and peaks apply, such as `KR`. Without it, there are none.
        drivers: As for `forecast`. Without `known_on`, a driver's values count as known at every cutoff.
        **load_options: Keywords of `load` that say how to read the frame.

    Returns:
        A row for each `model`, the best first, with the columns of `daily_backtest_summary`. Among them are
        `daily_wape`, the error of days, and `mape`, that of each site's total over a run, both in percent.

    Raises:
        ParcelcastError: An argument is wrong, or a frame cannot be read, or it fails a check.

    Example:
        >>> parcelcast.backtest(volumes, days=28, country="KR", models=["auto", "seasonal_naive"])
    """
    check_count("days", days, defaults.MAX_DAYS)
    check_count("last", last)
    with own_models(None, None, models):
        daily.MODELS.parse_names(models)
        with _loaded(frame, country, drivers, load_options) as folder:
            summary = backtest_daily(workspace=folder, models=models, days=int(days), last=int(last), publish=False)
    return summary.drop("run_id")


@contextmanager
def _loaded(
    frame: Loadable, country: str | None, drivers: "Loadable | Sequence[Loadable] | None", options: dict[str, Any]
) -> Iterator[Path]:
    """Yield a temporary workspace with daily volumes and their drivers."""
    with start_dbt_early(), parses_in_memory_only(), temporary_workspace(frame, country=country, **options) as loaded:
        folder, summary = loaded
        if summary.grain == "monthly":
            raise ParcelcastError(
                "The frame holds monthly totals, and this function forecasts days. Put them in a workspace with "
                "`load`, and call `forecast_monthly` or `backtest_monthly`."
            )
        if drivers is not None:
            try:
                load(drivers, kind="drivers", workspace=folder)
            except ParcelcastError as error:  # Its message would not say which of the two frames is at fault.
                error.args = (f"In `drivers`: {error}",)
                raise
        yield folder


def _list_levels(quantiles: Iterable[float] | float | None) -> list[float]:
    if quantiles is None:
        return []
    levels = list(quantiles) if isinstance(quantiles, Iterable) and not isinstance(quantiles, str) else [quantiles]
    for level in levels:
        if not isinstance(level, Real) or not 0 < float(level) < 1:
            raise UsageError(f"A quantile is a number between 0 and 1, like 0.99, and not {level!r}.")
    # Rounding makes the 0.30000000000000004 of a range of levels the 0.3 that was meant.
    return list(dict.fromkeys(float(f"{float(level):.15g}") for level in levels))
