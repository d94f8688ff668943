"""Fit the models to one site and forecast its months. Each site is an independent task."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl
from scipy.special import stdtrit
from threadpoolctl import threadpool_limits

from parcelcast.evaluation.metrics import BOUNDS
from parcelcast.monthly.encoding import LogScale, by_day_type, calendar_effects
from parcelcast.monthly.seasonal_naive import SEASONAL_NAIVE
from parcelcast.monthly.series import Fit, Forecaster, NotFittedError, Series

QUANTILES = {"forecast": 0.5, **BOUNDS}


@dataclass(frozen=True)
class SiteTask:
    site: str
    months: pl.DataFrame
    """`monthly_features`, through the last month to forecast."""
    day_mix: pl.DataFrame
    calendar: pl.DataFrame
    targets: pl.DataFrame
    """The `date` of each month to forecast, and its `cutoff_date`. Models are fitted at the first cutoff."""
    models: Mapping[str, Forecaster]
    seed: int
    elm_draws: int

    def __call__(self) -> dict[str, pl.DataFrame]:
        """Return `forecasts`, and the tables that explain the fits."""
        trained_to = self.targets["cutoff_date"][0]
        volumes = self._volumes(trained_to)
        scale = LogScale.fit(volumes)
        seed = (self.seed, zlib.crc32(self.site.encode()))
        series = Series(scale.encode(volumes), self._calendar_effects(trained_to), seed, self.elm_draws)
        with threadpool_limits(1):  # these matrices are too small to gain from more
            tables = {"forecasts": pl.concat(self._forecasts(series, scale))}
            for name, model in _explained(self.models, series):
                labels = {"model": pl.lit(name), "cutoff_date": pl.lit(trained_to)}
                tables |= {table: rows.with_columns(**labels) for table, rows in model.details.items()}
        return {name: rows.with_columns(site=pl.lit(self.site)) for name, rows in tables.items()}

    def _forecasts(self, series: Series, scale: LogScale) -> Iterator[pl.DataFrame]:
        for name, model in self.models.items():
            try:
                fit, fallback, note = series.fitted(model), None, None
            except NotFittedError as error:
                fit, fallback, note = series.fitted(SEASONAL_NAIVE), "seasonal_naive", str(error)
            labels = {"model": name, "fallback": fallback, "note": note}
            for _, targets in self.targets.group_by("cutoff_date", maintain_order=True):
                rows = self._predicted(fit, scale, targets)
                yield rows.with_columns(pl.lit(text, pl.String).alias(column) for column, text in labels.items())

    def _predicted(self, fit: Fit, scale: LogScale, targets: pl.DataFrame) -> pl.DataFrame:
        """If the last months before the cutoff are unknown, the forecast runs on through them."""
        logs = scale.encode(self._volumes(targets["cutoff_date"][0]))
        months = self.months["date"].search_sorted(targets["date"]).to_numpy()
        ahead = months - len(logs)
        prediction = fit.predict(logs, int(ahead.max()) + 1)
        is_open = ~self.months["is_declared_closed"].to_numpy()[months]
        columns = {}
        for name, quantile in QUANTILES.items():
            quantiles = prediction.logs + stdtrit(prediction.degrees_of_freedom, quantile) * prediction.spreads
            columns[name] = scale.decode(quantiles[ahead], months) * is_open
        return targets.with_columns(**columns)

    def _volumes(self, cutoff_date: date) -> np.ndarray:
        return self.months.filter(pl.col("end_date") <= cutoff_date)["volume"].to_numpy()

    def _calendar_effects(self, cutoff_date: date) -> np.ndarray:
        known = self.months.filter(pl.col("end_date") <= cutoff_date)["date"]
        day_types = self.calendar["day_type"].unique().sort()
        days = by_day_type(self.calendar, "days", self.months["date"], day_types)
        return calendar_effects(days, by_day_type(self.day_mix, "volume", known, day_types))


def _explained(models: Mapping[str, Forecaster], series: Series) -> Iterator[tuple[str, Fit]]:
    return ((name, series.fits[model]) for name, model in models.items() if model in series.fits)
