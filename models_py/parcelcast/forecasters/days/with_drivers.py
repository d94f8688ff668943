"""Correct `auto`'s forecasts of a fold and of its earlier folds, with the drivers and what is known of the days."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
import polars as pl

from parcelcast.engine.fold import KEY, Fold, Forecast
from parcelcast.engine.runner import get_fit
from parcelcast.engine.uncertainty.past_errors import collect_past_errors
from parcelcast.forecasters.days.driver_lifts import select_known_values
from parcelcast.forecasters.days.known_days import apply_closures_and_elapsed_days
from parcelcast.forecasters.days.seasonal_poisson import SEASONAL_POISSON
from parcelcast.forecasters.drivers import effects
from parcelcast.forecasters.drivers.amounts import HISTORY_DAYS, estimate_amount_effects
from parcelcast.forecasters.drivers.history import Estimates, Grid, History, Revisions
from parcelcast.learners.base import Array

# A day that the regressions fitted flatters them, so it counts as this much of a day that an earlier fold forecast.
FITTED_DAY_WEIGHT = 0.2

Forecasts = Sequence[tuple[Fold, pl.DataFrame]]


def forecast_with_drivers(fold: Fold, baseline: pl.DataFrame, past_baselines: Forecasts) -> Forecast:
    """Finish the members' mean forecast of a fold, and measure the errors of the same steps on the earlier folds."""
    baselines = [(fold, baseline), *past_baselines]
    if fold.marts["driver_values"].is_empty():
        (_, days), *past = ((each, apply_closures_and_elapsed_days(rows, each)) for each, rows in baselines)
        return Forecast(days, past_errors=collect_past_errors(fold, past))

    names = get_fit(fold, SEASONAL_POISSON)["amounts"]["driver"].to_list()
    lifts = [get_fit(each, SEASONAL_POISSON)["lifts"].filter(~pl.col("driver").is_in(names)) for each, _ in baselines]
    lifted = [
        (each, apply_closures_and_elapsed_days(effects.apply_lifts(rows, own), each))
        for (each, rows), own in zip(baselines, lifts, strict=True)
    ]
    values = [_look_up_amounts(each, rows, names) for each, rows in lifted]
    estimates, passed = _estimate_amounts(lifted, values, names)
    (_, days), *past = (
        (each, effects.apply_effects(rows, own_estimates, own_lifts))
        for (each, rows), own_estimates, own_lifts in zip(lifted, estimates, lifts, strict=True)
    )

    changes = pl.concat(
        [
            effects.convert_lifts_to_volumes(lifts[0], apply_closures_and_elapsed_days(baseline, fold), passed),
            effects.list_estimates(days, names, values[0], estimates[0]),
        ]
    )
    coming = fold.days.filter(pl.col("date") >= fold.start_date, pl.col("known_volume").is_null())
    changes = changes.join(coming, on=KEY, how="semi").join(
        fold.marts["driver_values"], on=["driver", "site"], how="semi"
    )
    notes = effects.describe_unused_drivers(changes.join(coming.filter("is_shut"), on=KEY, how="anti"))
    tables = {"driver_effects": effects.list_driver_effects(changes)}
    return Forecast(days, notes, collect_past_errors(fold, past), tables)


def _look_up_amounts(fold: Fold, days: pl.DataFrame, names: list[str]) -> Array:
    """Return what was on the books at a fold's cutoff. A site that shuts for a holiday stays shut, whatever is due."""
    holidays = fold.days.filter("is_shut", difficulty="break")
    return effects.align_values(days, select_known_values(fold).join(holidays, on=KEY, how="anti"), names)


def _estimate_amounts(forecasts: Forecasts, values: list[Array], names: list[str]) -> tuple[list[Estimates], Array]:
    """Estimate each fold's effects of the amounts, and how much of the first fold's baseline passes through them.

    The earlier folds are corrected with the present coefficients, as they are combined with the present weights.
    """
    (fold, days), *past = forecasts
    if not names:
        return [Estimates.unknown(*each.shape) for each in values], np.ones(days.height)
    grid = Grid(fold.sites, pl.date_range(fold.cutoff_date - timedelta(HISTORY_DAYS - 1), fold.cutoff_date, eager=True))
    fitted = grid.to_array(get_fit(fold, SEASONAL_POISSON)["fitted_days"], "forecast")
    forecast = grid.to_array(
        collect_past_errors(fold, past).sort("days_ahead", "past_fold", descending=True), "forecast"
    )
    history = History(
        grid,
        grid.to_array(fold.volumes, "volume"),
        np.where(np.isnan(forecast), fitted, forecast),
        Revisions.split(grid, fold.marts["driver_leads"], names),
        weights=np.where(np.isnan(forecast), FITTED_DAY_WEIGHT, 1),
    )
    all_days = pl.concat(
        rows.with_columns(days_ahead=(pl.col("date") - each.cutoff_date).dt.total_days()) for each, rows in forecasts
    )
    estimates, passed = estimate_amount_effects(history, fold.marts["calendar_days"], all_days, np.vstack(values))
    ends = np.cumsum([len(each) for each in values[:-1]], dtype=int)
    parts = zip(*(np.split(each, ends) for each in estimates), strict=True)
    return [Estimates(*part) for part in parts], passed[: days.height]
