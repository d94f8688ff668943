"""Run each site's sample paths through its capacity, for the chance of exceeding it, the backlog and the shifts."""

import numpy as np
import polars as pl

from parcelcast.engine.uncertainty.paths import draw_paths, read_quantiles
from parcelcast.learners.base import Array

KEPT = ("run_id", "model", "peak", "cutoff_date", "site", "date", "forecast", "capacity", "parcels_per_shift")
FROM_PATHS = ("exceed_probability", "backlog_probability", "backlog_at_service_level")


def plan_capacity(days: pl.DataFrame, service_level: float, seed: int) -> pl.DataFrame:
    """Return the rows of `peak_capacity`.

    Args:
        days: The forecast, sorted by site and date, with its distribution, `capacity` and `parcels_per_shift`. Where
            `has_range` is false the forecast came without bounds, and no chance is given.
        service_level: The chance that the staff booked for a day should suffice.
        seed: The seed of the forecast's paths.
    """
    if days.is_empty():
        return days.select(KEPT)
    capacities = days["capacity"].fill_null(np.inf).to_numpy()[:, None]
    forecasts = days["forecast"].to_numpy()[:, None]
    sites = [
        _plan_site(paths.volumes, forecasts[paths.rows], capacities[paths.rows], service_level)
        for paths in draw_paths(days, seed)
    ]
    has_capacity = pl.col("capacity").is_not_null()
    return (
        days.select(*KEPT, "has_range")
        .hstack(pl.concat(sites))
        .with_columns(
            pl.when(has_capacity).then("backlog"),
            pl.when(has_capacity & pl.col("has_range")).then(pl.col(FROM_PATHS)),
            service_level=pl.when("has_range").then(service_level),
            shifts_needed=(pl.col("volume_to_staff") / pl.col("parcels_per_shift")).round(9).ceil(),
        )
        .drop("has_range")
    )


def queue_volumes(arrivals: Array, capacities: Array) -> tuple[Array, Array]:
    """Return what is handled on each day, and what is left at its end. The days are the rows of every array.

    A site handles what arrives and what was carried over, up to its capacity.
    """
    handled, backlogs = np.empty((2, *arrivals.shape))
    carried = np.zeros(arrivals.shape[1])
    for day, capacity in enumerate(capacities):
        workload = arrivals[day] + carried
        handled[day] = np.minimum(workload, capacity)
        carried = backlogs[day] = workload - handled[day]
    return handled, backlogs


def _plan_site(paths: Array, forecasts: Array, capacities: Array, service_level: float) -> pl.DataFrame:
    handled, backlogs = queue_volumes(paths, capacities)
    _, backlog_as_forecast = queue_volumes(forecasts, capacities)
    return pl.DataFrame(
        {
            "exceed_probability": (paths > capacities).mean(axis=1),
            "backlog": backlog_as_forecast[:, 0],
            "backlog_probability": (backlogs > 0).mean(axis=1),
            "backlog_at_service_level": read_quantiles(backlogs, [service_level])[:, 0],
            "volume_to_staff": read_quantiles(handled, [service_level])[:, 0],
        }
    )
