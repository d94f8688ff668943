"""Fit the driver model's conditions against the regressions, which also say what values they already allow for."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from parcelcast.engine.fold import KEY, Fold
from parcelcast.engine.marts import Tables
from parcelcast.forecasters.days.calendar_terms import Terms
from parcelcast.forecasters.days.panel import Panel
from parcelcast.forecasters.days.regression import Regression
from parcelcast.forecasters.drivers import amounts, effects
from parcelcast.forecasters.drivers.conditions import Condition, estimate_lifts, measure_usual_size
from parcelcast.forecasters.drivers.history import Grid, History, Revisions
from parcelcast.learners.base import Array

DRIVER_READS = ("driver_values", "driver_leads")
NO_DRIVERS = {"lifts": effects.SCHEMA.to_frame(), "amounts": pl.DataFrame(schema={"driver": pl.String})}


def fit_drivers(
    fold: Fold, panel: Panel, calendar: Mapping[str, Terms], fits: Sequence[tuple[Regression, Array]]
) -> Tables:
    """Sort the drivers into conditions and amounts. `fits` has each regression, and the volumes that it predicts.

    Returns:
        The conditions' `lifts` and the names of the `amounts`. If there are amounts, `fitted_days` has the regressions'
        `forecast` of past days, for them to learn from.
    """
    names = fold.marts["driver_values"]["driver"].unique().sort().to_list()
    if not names:
        return NO_DRIVERS
    grid = Grid(panel.sites, panel.days["date"][panel.past])
    # Drivers are not restated after a step, so the fit is taken back to the volumes as they were.
    volumes = grid.to_array(fold.volumes, "volume")
    unrestated = np.divide(volumes, panel.volumes, out=np.ones_like(volumes), where=panel.volumes > 0)
    baseline = np.mean([expected[:, panel.past] for _, expected in fits], axis=0) * unrestated
    volumes[np.isnan(panel.volumes)] = np.nan
    history = History(grid, volumes, baseline, Revisions.split(grid, fold.marts["driver_leads"], names))

    usual = {
        name: _forecast_driver(driver.known_at(1), panel, calendar, [regression for regression, _ in fits])
        for name, driver in history.drivers.items()
    }
    amount_names = amounts.find_amounts(history, {name: values[:, panel.past] for name, values in usual.items()})
    conditions = {name: driver for name, driver in history.drivers.items() if name not in amount_names}
    days = grid.number_sites(fold.days.select(*KEY, "days_ahead"))
    cells = days["site_number"].to_numpy(), (days["date"] - grid.dates[0]).dt.total_days().to_numpy()
    values = effects.align_values(days, select_known_values(fold), list(conditions))
    past, coming = (
        [_without_context(usual[name][part]) for name in conditions] for part in (np.s_[:, panel.past], cells)
    )
    lifts = estimate_lifts(replace(history, drivers=conditions), past, days, coming, values)

    tables = {
        "lifts": effects.list_estimates(days, list(conditions), values, lifts),
        "amounts": pl.DataFrame({"driver": amount_names}, {"driver": pl.String}),
    }
    if amount_names:
        recent = grid.dates.tail(amounts.HISTORY_DAYS)
        rows = panel.sites.to_frame().join(recent.to_frame(), how="cross", maintain_order="left_right")
        tables["fitted_days"] = rows.with_columns(forecast=baseline[:, -len(recent) :].astype(np.float32).ravel())
    return tables


def select_known_values(fold: Fold) -> pl.DataFrame:
    """Select the revision of each value that stands at the fold's cutoff, for the fold's days."""
    revisions = fold.marts["driver_values"].filter(pl.col("date").is_in(fold.days["date"].unique().implode()))
    return revisions.sort("precedence", "known_on").unique(["driver", *KEY], keep="last")


def _without_context(usual_values: Array) -> Condition:
    return Condition(usual_values, np.zeros((*usual_values.shape, 0)))


def _forecast_driver(
    values: Array, panel: Panel, calendar: Mapping[str, Terms], regressions: Sequence[Regression]
) -> Array:
    """Forecast a driver from the calendar, as the volumes are. It is NaN at a site where it has never varied."""
    seen = np.where(np.isfinite(panel.volumes), values, np.nan)
    lowest, highest = (extreme.reduce(seen, axis=1, keepdims=True) for extreme in (np.fmin, np.fmax))
    has_varied, usual = (highest > lowest)[:, 0], np.full((len(seen), panel.days.height), np.nan)
    if not has_varied.any():
        return usual

    sizes = measure_usual_size(seen[has_varied])
    floors = lowest[has_varied].clip(max=0) - sizes  # The regressions need positive numbers.
    histories = (seen[has_varied] - floors) / sizes
    # Most drivers are the same at many sites, so each distinct history is fitted once.
    first_site_by_history: dict[bytes, int] = {}
    first_sites = [first_site_by_history.setdefault(history.tobytes(), site) for site, history in enumerate(histories)]
    distinct, places = np.unique(first_sites, return_inverse=True)
    as_volumes = replace(panel, sites=panel.sites.filter(has_varied).gather(distinct), volumes=histories[distinct])
    forecasts = [replace(regression, outliers=None).fit(as_volumes, calendar).predict() for regression in regressions]
    usual[has_varied] = floors + sizes * np.mean(forecasts, axis=0)[places]
    return usual
