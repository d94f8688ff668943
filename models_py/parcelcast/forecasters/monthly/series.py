"""What the monthly forecasters share: each continues one site's series of log volumes."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np
import polars as pl
from scipy.special import stdtrit
from threadpoolctl import threadpool_limits

from parcelcast.engine import intervals
from parcelcast.engine.fold import DAYS, KEY, Fold, Forecast, OwnModel
from parcelcast.engine.marts import Tables
from parcelcast.engine.runner import concat_tables, get_fit
from parcelcast.forecasters.monthly.log_scale import LogScale, by_day_type, calendar_effects
from parcelcast.learners.base import Array

LARGEST_LOG = 100
EXPLAINING = "monthly_"  # the start of the names of a fit's tables that are published


class NotFittedError(Exception):
    """The model cannot serve this series. The message tells the user why."""


@dataclass(frozen=True)
class Series:
    """One site's training months."""

    logs: Array
    """Without gaps."""
    calendar_effects: Array
    """In logs, from the first month through the last to forecast. All 0 without daily data."""
    seed: tuple[int, ...]

    def require(self, months: int) -> None:
        if len(self.logs) < months:
            raise NotFittedError(too_short(months))


@dataclass(frozen=True)
class Prediction:
    """Each coming month's log volume, as a Student t distribution."""

    logs: Array
    spreads: Array
    degrees_of_freedom: float = np.inf


class Fit(Protocol):
    @property
    def details(self) -> Mapping[str, pl.DataFrame]:
        """The site's rows for the tables that explain the model."""

    def predict(self, logs: Array, months: int) -> Prediction:
        """Continue `logs`: the months that it was fitted on, and perhaps later ones, which change no parameter."""


class SeriesModel(OwnModel, ABC):
    """A forecaster that is fitted to each site's series alone."""

    reads: ClassVar[tuple[str, ...]] = (DAYS, "monthly_day_mix", "monthly_calendar")
    sites_per_task: ClassVar[int] = 1

    @abstractmethod
    def fit_series(self, series: Series) -> Fit: ...

    def fit(self, fold: Fold) -> Tables:
        day_mixes = fold.marts["monthly_day_mix"].partition_by("site", as_dict=True)
        sites = []
        with threadpool_limits(1):  # these matrices are too small to gain from more
            for key, months in fold.days.partition_by("site", as_dict=True).items():
                tables = self._fit_site(months, day_mixes.get(key, fold.marts["monthly_day_mix"].clear()), fold)
                sites.append({name: rows.with_columns(site=pl.lit(key[0])) for name, rows in tables.items()})
        return concat_tables(sites)

    def forecast(self, fold: Fold) -> Forecast:
        return decoded(get_fit(fold, self), fold)

    def _fit_site(self, months: pl.DataFrame, day_mix: pl.DataFrame, fold: Fold) -> Tables:
        first = months.row(0, named=True)
        volumes = np.array(first["volumes"], dtype=float)
        scale = LogScale.fit(volumes)
        calendar = fold.marts["monthly_calendar"].filter(pl.col("date") >= first["first_month"])
        series = Series(
            scale.encode(volumes), _calendar_effects(calendar, day_mix, len(volumes)), fold.site_seed(first["site"])
        )
        try:
            fit = self.fit_series(series)
        except NotFittedError as error:
            return {"refusals": pl.DataFrame({"note": [str(error)]})}
        return {"logs": pl.concat(_predictions(fit, scale, months)), **fit.details}


def decoded(fit: Tables, fold: Fold) -> Forecast:
    """Bring a fit's distributions of logs back to volumes. The forecast is the median."""
    notes = dict(fit["refusals"].select("site", "note").rows()) if "refusals" in fit else {}
    if "logs" not in fit:
        return Forecast(fold.days.clear().select(*KEY, forecast=pl.lit(None, pl.Float64)), notes)
    months = fit["logs"]

    def quantile_of(level: float) -> Array:
        logs = (
            months["log"].to_numpy()
            + stdtrit(months["degrees_of_freedom"].to_numpy(), level) * months["spread"].to_numpy()
        )
        volumes = (np.exp(logs.clip(max=LARGEST_LOG)) - months["offset"].to_numpy()).clip(min=0)
        return np.where(months["is_shut"], 0.0, volumes)

    days = months.select(KEY).with_columns(forecast=quantile_of(0.5), **intervals.bounds_from_quantiles(quantile_of))
    return Forecast(days, notes, tables={name: rows for name, rows in fit.items() if name.startswith(EXPLAINING)})


def too_short(months: int) -> str:
    return f"The model needs {months} months of history."


def rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def accumulating(errors: Array, months: int) -> Array:
    """The spreads of a forecast whose one-month errors add up like a random walk's."""
    return rms(errors) * np.sqrt(np.arange(1, months + 1))


def _predictions(fit: Fit, scale: LogScale, months: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """If the last months before a cutoff are unknown, the forecast runs on through them."""
    for _, own in months.group_by("cutoff_date", maintain_order=True):
        logs = scale.encode(own["volumes"][0].to_numpy())
        positions = own["month_number"].to_numpy()
        ahead = positions - len(logs)
        prediction = fit.predict(logs, int(ahead.max()) + 1)
        yield own.select("date").with_columns(
            log=prediction.logs[ahead],
            spread=prediction.spreads[ahead],
            degrees_of_freedom=pl.lit(prediction.degrees_of_freedom, pl.Float64),
            offset=pl.lit(scale.offset, pl.Float64),
            is_shut=scale.is_shut(positions),
        )


def _calendar_effects(calendar: pl.DataFrame, day_mix: pl.DataFrame, known_months: int) -> Array:
    months, day_types = calendar["date"].unique().sort(), calendar["day_type"].unique().sort()
    days = by_day_type(calendar, "days", months, day_types)
    return calendar_effects(days, by_day_type(day_mix, "volume", months.head(known_months), day_types))
