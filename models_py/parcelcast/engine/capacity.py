"""Set a peak forecast against each site's capacity: the chance of exceeding it, the backlog, and the shifts needed.

A day's distribution is read from its published bounds, as straight lines between them on the normal scale.
"""

import numpy as np
import polars as pl
from scipy.special import ndtr, ndtri

from parcelcast.engine.intervals import QUANTILES
from parcelcast.learners.base import Array

FAR = 8  # standard deviations, to which the outer lines are extended
SCORES = np.array([-FAR, *ndtri(list(QUANTILES.values())), FAR])
PATHS = 1_000

KEPT = ("run_id", "model", "peak", "cutoff_date", "site", "date", "forecast", "capacity", "parcels_per_shift")


def capacity_table(days: pl.DataFrame, service_level: float, seed: int) -> pl.DataFrame:
    """`days` is the daily forecast in order, with `capacity`, `parcels_per_shift` and its site's `total_range`."""
    sites = [_site_rows(own, service_level, seed) for own in days.partition_by("site")]
    return pl.concat(sites).fill_nan(None) if sites else days.select(KEPT)


def backlogs(volumes: Array, capacities: Array) -> Array:
    """What is left at the end of each day, along the last axis."""
    excess = np.cumsum(volumes - capacities, axis=-1)
    return np.asarray(excess - np.minimum.accumulate(excess, axis=-1).clip(max=0))


def _site_rows(days: pl.DataFrame, service_level: float, seed: int) -> pl.DataFrame:
    has_bounds = not days["upper_80"].has_nulls()
    curves = _curves(days.select(pl.coalesce(name, "forecast").alias(name) for name in QUANTILES).to_numpy())
    stated = days["capacity"].to_numpy()
    capacities = np.where(np.isnan(stated), curves[:, -1].sum(), stated)  # an unstated one clears any backlog
    scores = _correlated_scores(days, np.random.default_rng(seed)) if has_bounds else np.zeros((1, days.height))
    paths = backlogs(np.column_stack([_volumes(*day) for day in zip(scores.T, curves, strict=True)]), capacities)
    chances = np.array([_chance_above(*day) for day in zip(capacities, curves, strict=True)])

    if_stated = np.where(np.isnan(stated), np.nan, 1)
    if_bounded = if_stated if has_bounds else np.nan * if_stated
    return (
        days.select(KEPT)
        .with_columns(
            exceed_probability=chances * if_bounded,
            backlog=backlogs(days["forecast"].to_numpy(), capacities) * if_stated,
            backlog_probability=np.maximum((paths > 1e-6).mean(axis=0), chances) * if_bounded,
            backlog_at_service_level=np.quantile(paths, service_level, axis=0) * if_bounded,
            service_level=pl.lit(service_level if has_bounds else None, pl.Float64),
            volume_to_staff=np.array([_volumes(ndtri(service_level), curve) for curve in curves]),
        )
        .with_columns(shifts_needed=(pl.col("volume_to_staff") / pl.col("parcels_per_shift")).round(9).ceil())
    )


def _curves(quantiles: Array) -> Array:
    """Each day's volume at `SCORES`."""
    reach = (FAR - SCORES[-2]) / (SCORES[-2] - SCORES[-3])
    lowest, highest = (
        quantiles[:, end] + reach * (quantiles[:, end] - quantiles[:, inner]) for end, inner in ((0, 1), (-1, -2))
    )
    return np.column_stack([lowest, quantiles, highest])


def _volumes(scores: Array, curve: Array) -> Array:
    return np.asarray(np.interp(scores, SCORES, curve)).clip(min=0)


def _chance_above(capacity: float, curve: Array) -> float:
    if not curve[0] <= capacity < curve[-1]:
        return float(capacity < curve[0])
    return float(ndtr(-np.interp(capacity, curve, SCORES)))


def _correlated_scores(days: pl.DataFrame, rng: np.random.Generator) -> Array:
    """(path, day). The days share as much of their error as it takes to give the total its published range."""
    ranges = (days["upper_80"] - days["lower_80"]).to_numpy()
    apart, together = np.sum(ranges**2), ranges.sum() ** 2
    shared = np.clip((days["total_range"][0] ** 2 - apart) / max(together - apart, 1e-12), 0, 1)
    return np.asarray(
        shared**0.5 * rng.normal(size=(PATHS, 1)) + (1 - shared) ** 0.5 * rng.normal(size=(PATHS, days.height))
    )
