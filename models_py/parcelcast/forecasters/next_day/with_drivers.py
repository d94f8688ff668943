"""Correct the next-day `auto` with the driver model, which learns from the trees' errors on days they had not seen."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl

from parcelcast.engine.fold import KEY, Fold
from parcelcast.engine.intervals import BOUNDS
from parcelcast.forecasters.drivers import amounts, effects
from parcelcast.forecasters.drivers.conditions import Condition, estimate_lifts
from parcelcast.forecasters.drivers.history import Grid, History, Revisions
from parcelcast.learners.base import Array

# The trees follow recent volumes, so they also follow these recent values of a driver.
CONTEXT = ("above_week", "above_cutoff_day", "above_day_before")
HISTORY_DAYS = 3 * 365


def apply_drivers(fold: Fold, days: pl.DataFrame, past: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Correct the trees' forecasts, chances and bounds.

    Args:
        fold: The fold, whose days have the column `drivers`.
        days: The trees' forecasts of some of those days.
        past: Their `forecast` and `order_probability` of past days, with each day's `volume` and `drivers`.

    Returns:
        The corrected days, and each driver's changes to them in units of volume.
    """
    rows = days.join(
        fold.days.select(*KEY, "days_ahead", "known_volume", "is_holiday", "drivers"), on=KEY, maintain_order="left"
    )
    known, past_known = _unnest_drivers(rows), _unnest_drivers(past)
    names = pl.concat([known["driver"], past_known["driver"]]).unique().sort().to_list()
    first_date = max(fold.cutoff_date - timedelta(HISTORY_DAYS - 1), past.select(pl.col("date").min()).item())
    grid = Grid(
        pl.concat([rows["site"], past["site"]]).unique().sort(), pl.date_range(first_date, fold.cutoff_date, eager=True)
    )
    drivers = Revisions.split(grid, fold.marts["driver_leads"], names)
    history = History(grid, grid.to_array(past, "volume"), grid.to_array(past, "forecast"), drivers)

    past_conditions = {name: _lay_out(grid, past_known.filter(driver=name)) for name in names}
    amount_names = amounts.find_amounts(history, {name: each.usual_values for name, each in past_conditions.items()})
    condition_names = [name for name in names if name not in amount_names]
    values = effects.align_values(rows, known, condition_names)
    estimates = estimate_lifts(
        replace(history, drivers={name: drivers[name] for name in condition_names}),
        [past_conditions[name] for name in condition_names],
        rows,
        [_align(rows, known, name) for name in condition_names],
        values,
    )
    lifts = effects.list_estimates(rows, condition_names, values, estimates)
    lifted = effects.apply_lifts(rows, lifts)

    is_closed = rows["known_volume"].is_not_null() | (rows["is_holiday"] & (rows["order_probability"] == 0))
    booked = np.where(is_closed.to_numpy()[:, None], np.nan, effects.align_values(rows, known, amount_names))
    history = replace(history, drivers={name: drivers[name] for name in amount_names})
    estimates, passed = amounts.estimate_amount_effects(history, fold.marts["calendar_days"], lifted, booked)
    corrected = effects.apply_effects(lifted, estimates, lifts).with_columns(
        order_probability=_correct_chances(fold, history, past, rows, booked),
        unlifted=rows["forecast"],
        lifted=lifted["forecast"],
    )
    changes = pl.concat(
        [
            effects.convert_lifts_to_volumes(lifts, rows, passed),
            effects.list_estimates(rows, amount_names, booked, estimates),
        ]
    )
    changes = changes.join(pl.concat([known, past_known]), on=["driver", "site"], how="semi")
    empty_days = corrected.filter(unlifted=0, forecast=0)
    return _move_bounds(corrected).select(days.columns), changes.join(empty_days, on=KEY, how="anti")


def _unnest_drivers(rows: pl.DataFrame) -> pl.DataFrame:
    """Return each day's rows of the mart `next_day_drivers`."""
    return rows.select(*KEY, "drivers").drop_nulls("drivers").explode("drivers").unnest("drivers")


def _lay_out(grid: Grid, rows: pl.DataFrame) -> Condition:
    located = grid.locate(rows)
    return Condition(grid.fill(located, "usual_value"), np.dstack([grid.fill(located, term) for term in CONTEXT]))


def _align(days: pl.DataFrame, rows: pl.DataFrame, name: str) -> Condition:
    usual_values, *context = (effects.align_values(days, rows, [name], term) for term in ("usual_value", *CONTEXT))
    return Condition(usual_values[:, 0], np.hstack(context))


def _correct_chances(fold: Fold, history: History, past: pl.DataFrame, days: pl.DataFrame, booked: Array) -> Array:
    """Correct the chance of an order by whether anything is booked, as the volume is corrected by how much."""
    flags = {
        name: replace(driver, rows=driver.rows.with_columns(pl.col("value").sign()))
        for name, driver in history.drivers.items()
    }
    chances = History(history.grid, np.sign(history.volumes), history.grid.to_array(past, "order_probability"), flags)
    days = days.with_columns(forecast="order_probability")
    estimates, _ = amounts.estimate_amount_effects(chances, fold.marts["calendar_days"], days, np.sign(booked))
    return np.asarray(days["forecast"].to_numpy() + np.nansum(estimates.changes, axis=1)).clip(0, 1)


def _move_bounds(days: pl.DataFrame) -> pl.DataFrame:
    """Lift each bound with its forecast, and then keep its distance in square roots, times the error factor."""
    lift = pl.when(pl.col("unlifted") > 0).then(pl.col("lifted") / pl.col("unlifted")).otherwise(1)

    def move(name: str, level: float) -> pl.Expr:
        distance = (pl.col(name) * lift).sqrt() - pl.col("lifted").sqrt()
        root = (pl.col("forecast").sqrt() + pl.col("error_factor") * distance).clip(lower_bound=0)
        return pl.when(level > 1 - pl.col("order_probability")).then(root**2).otherwise(0.0)

    return days.with_columns(**{name: move(name, level) for name, level in BOUNDS.items()})
