"""`seasonal_poisson`: level, trend, season and calendar, fitted to the network and then to each site's difference.

A site's terms are shrunk towards the network's, so a site with little history takes the network's shape.
"""

from dataclasses import dataclass
from datetime import timedelta
from typing import ClassVar

import numpy as np
import polars as pl
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from parcelcast.engine.fold import DAYS, Fold, Forecast, OwnModel
from parcelcast.engine.marts import Tables
from parcelcast.engine.runner import fitted
from parcelcast.forecasters.calendar_terms import calendar_terms, holiday_terms
from parcelcast.forecasters.finishing import finished
from parcelcast.learners.base import Array
from parcelcast.learners.poisson import LOG_LIMITS, PoissonRidge

HISTORY_DAYS = 5 * 365
HALF_LIFE_DAYS = 730
TREND_PENALTY = 30.0
SITE_SHRINKAGE = 5.0  # a site's penalties, as a multiple of the network's

# The level may change at these ages, in days. The penalties are for a change over four weeks. The network's level is
# held firmer, because dips that every site shares mostly pass, while one site's gain or loss tends to stay.
LEVEL_CHANGE_AGES = np.array([*range(7, 92, 7), *range(112, 365, 28), *range(420, HISTORY_DAYS, 56)])
NETWORK_LEVEL_PENALTY, SITE_LEVEL_PENALTY = 1500.0, 30.0
MIN_STEP_AGE = 14


@dataclass(frozen=True)
class SeasonalPoisson(OwnModel):
    reads: ClassVar[tuple[str, ...]] = (DAYS, "calendar_days", "training_days")
    sites_per_task: ClassVar[None] = None

    def fit(self, fold: Fold) -> Tables:
        history = fold.marts["training_days"].filter(pl.col("date") > fold.cutoff_date - timedelta(HISTORY_DAYS))
        history = history.filter(pl.col("volume").sum().over("site") > 0)
        if history.is_empty() or fold.days.is_empty():
            return {"days": pl.DataFrame(schema={"site": pl.String, "date": pl.Date, "forecast": pl.Float64})}
        first_date = min(history.select(pl.col("date").min()).item(), fold.start_date)
        last_date = max(fold.end_date, fold.cutoff_date)
        days = fold.marts["calendar_days"].filter(pl.col("date").is_between(first_date, last_date))
        ages = (fold.cutoff_date - first_date).days - np.arange(days.height)

        sites = history["site"].unique().sort()
        volumes = np.full((len(sites), (ages >= 0).sum()), np.nan)
        cells = history.select(pl.col("site").rank("dense") - 1, (pl.col("date") - first_date).dt.total_days())
        volumes[cells["site"], cells["date"]] = history["volume"]

        in_window = days["date"].is_in(fold.days["date"].implode())
        with threadpool_limits(1, user_api="blas"):  # these matrices are too small to gain from more
            forecasts, without_holidays = _fit_predict(volumes, *calendar_terms(days), ages, in_window.to_numpy())
        grid = sites.to_frame().join(days.filter(in_window).select("date"), how="cross", maintain_order="left_right")
        return {"days": grid.with_columns(forecast=forecasts.ravel(), without_holidays=without_holidays.ravel())}

    def forecast(self, fold: Fold) -> Forecast:
        return Forecast(finished(fitted(fold, self)["days"], fold))


def _fit_predict(
    volumes: Array, terms: Array, term_penalties: Array, ages: Array, is_wanted: NDArray[np.bool_]
) -> tuple[Array, Array]:
    """Return fitted volumes (site, wanted day), with and without the holidays. Ages are negative after the cutoff."""
    is_past = ages >= 0
    weights = np.isfinite(volumes) * 0.5 ** (ages[is_past] / HALF_LIFE_DAYS)
    index, sizes = _network_index(np.nan_to_num(volumes), weights)

    is_seen = terms[is_past].any(axis=0) | (np.arange(terms.shape[1]) < 7)
    changes = LEVEL_CHANGE_AGES[ages[0] > LEVEL_CHANGE_AGES]
    design = np.column_stack([np.ones(len(ages)), terms[:, is_seen], ages / 365, ages[:, None] >= changes])
    shape = np.append(term_penalties[is_seen], TREND_PENALTY)
    per_change = 28 / np.diff(changes, prepend=0)
    steps = np.append(np.zeros(1 + len(shape), dtype=bool), changes >= MIN_STEP_AGE)

    penalties = np.concatenate([[1e-3], shape, NETWORK_LEVEL_PENALTY * per_change])
    network = PoissonRidge(design[is_past], penalties, steps, iterations=8)
    shared = network.fit(index, weights.max(axis=0), offset=np.zeros(len(index)))

    penalties = np.concatenate([[1e-3], shape[:7], SITE_SHRINKAGE * shape[7:], SITE_LEVEL_PENALTY * per_change])
    each_site = PoissonRidge(design[is_past], penalties, steps, iterations=4)
    series = zip(np.nan_to_num(volumes) / sizes, weights, strict=True)
    offset = design[is_past] @ shared
    coefficients = shared + np.array([each_site.fit(targets, weight, offset) for targets, weight in series])

    is_ordinary = np.ones(design.shape[1], dtype=bool)
    is_ordinary[1:][: is_seen.sum()] = ~holiday_terms(len(is_seen))[is_seen]
    rows = design[is_wanted]
    with_holidays, ordinary = (
        sizes * np.exp(np.clip(coefficients @ each.T, *LOG_LIMITS)) for each in (rows, rows * is_ordinary)
    )
    return with_holidays, ordinary


def _network_index(volumes: Array, weights: Array) -> tuple[Array, Array]:
    """Split volumes into a size for each site and an index for each day, which sites opening or closing do not move."""
    is_reported = weights > 0
    means = volumes.sum(axis=1, keepdims=True) / is_reported.sum(axis=1, keepdims=True)
    relative, factors = volumes / means, np.ones_like(means)
    for _ in range(5):
        index = relative.sum(axis=0) / np.maximum((factors * is_reported).sum(axis=0), 1e-9)
        factors = (relative * weights).sum(axis=1, keepdims=True) / (index * weights).sum(axis=1, keepdims=True)
    return index, means * factors


SEASONAL_POISSON = SeasonalPoisson()
