"""The base of the monthly forecasters, each of which continues one site's series of log volumes at a time."""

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
from parcelcast.forecasters.monthly.calendar_effects import estimate_calendar_effects
from parcelcast.forecasters.monthly.log_scale import LogScale
from parcelcast.learners.base import Array

MAX_LOG = 100  # Logs are clipped to this, so that a very wide bound does not overflow.
PUBLISHED_PREFIX = "monthly_"  # A fit's tables are published if their names start with this.


class NotFittedError(Exception):
    """The model cannot be fitted to this series. The message tells the user why."""


@dataclass(frozen=True)
class Series:
    """One site's training months."""

    logs: Array
    """The log volume of each month, with any gaps interpolated."""
    calendar_effects: Array
    """The effect on log volume of each month's mix of days, through the last month to forecast."""
    seed: tuple[int, ...]

    def require_months(self, months: int) -> None:
        """Raise `NotFittedError` if the series has fewer months than this."""
        if len(self.logs) < months:
            raise NotFittedError(describe_short_history(months))


@dataclass(frozen=True)
class Prediction:
    """The predictive distribution of each coming month's log volume, which is a Student t distribution."""

    logs: Array
    """The centre of each month's distribution."""
    scales: Array
    """The scale of each month's distribution. With infinite degrees of freedom it is the standard deviation."""
    degrees_of_freedom: float = np.inf


class FittedModel(Protocol):
    """A model that has been fitted to one site's series."""

    @property
    def details(self) -> Mapping[str, pl.DataFrame]:
        """Return the site's rows for the tables that explain the model."""

    def predict(self, logs: Array, months: int) -> Prediction:
        """Forecast the `months` that follow `logs`.

        `logs` holds the training months, and perhaps later ones. Those are inputs only, and change no parameter.
        """


class SeriesModel(OwnModel, ABC):
    """A forecaster that is fitted to each site's series alone."""

    reads: ClassVar[tuple[str, ...]] = (DAYS, "monthly_day_mix", "monthly_calendar")
    sites_per_task: ClassVar[int] = 1

    @abstractmethod
    def fit_series(self, series: Series) -> FittedModel:
        """Fit the model to one site's series, or raise `NotFittedError` with the reason why that is not possible."""

    def fit(self, fold: Fold) -> Tables:
        """Fit and predict each site.

        The table `logs` holds the predictive distributions, and `refusals` says why any site could not be fitted.
        """
        day_mixes = fold.marts["monthly_day_mix"].partition_by("site", as_dict=True)
        sites = []
        with threadpool_limits(1):  # These matrices are too small to gain from more threads.
            for key, months in fold.days.partition_by("site", as_dict=True).items():
                tables = self._fit_site(months, day_mixes.get(key, fold.marts["monthly_day_mix"].clear()), fold)
                sites.append({name: rows.with_columns(site=pl.lit(key[0])) for name, rows in tables.items()})
        return concat_tables(sites)

    def forecast(self, fold: Fold) -> Forecast:
        """Return the fit's predictions as volumes, with their bounds."""
        return convert_to_volumes(get_fit(fold, self), fold)

    def _fit_site(self, months: pl.DataFrame, day_mix: pl.DataFrame, fold: Fold) -> Tables:
        first = months.row(0, named=True)
        volumes = np.array(first["volumes"], dtype=float)
        log_scale = LogScale.fit(volumes)
        calendar = fold.marts["monthly_calendar"].filter(pl.col("date") >= first["first_month"])
        calendar_effects = estimate_calendar_effects(calendar, day_mix, len(volumes))
        series = Series(log_scale.transform(volumes), calendar_effects, fold.site_seed(first["site"]))
        try:
            fit = self.fit_series(series)
        except NotFittedError as error:
            return {"refusals": pl.DataFrame({"note": [str(error)]})}
        return {"logs": pl.concat(_predict_from_each_cutoff(fit, log_scale, months)), **fit.details}


def convert_to_volumes(fit: Tables, fold: Fold) -> Forecast:
    """Convert a fit's distributions of log volume to a forecast, which is the median volume, and its bounds."""
    notes = dict(fit["refusals"].select("site", "note").rows()) if "refusals" in fit else {}
    if "logs" not in fit:
        return Forecast(fold.days.clear().select(*KEY, forecast=pl.lit(None, pl.Float64)), notes)
    months = fit["logs"]

    def compute_quantile(level: float) -> Array:
        t_quantiles = stdtrit(months["degrees_of_freedom"].to_numpy(), level)
        logs = months["log"].to_numpy() + t_quantiles * months["scale"].to_numpy()
        volumes = (np.exp(logs.clip(max=MAX_LOG)) - months["offset"].to_numpy()).clip(min=0)
        return np.where(months["is_shut"], 0.0, volumes)

    days = months.select(KEY).with_columns(
        forecast=compute_quantile(0.5), **intervals.bounds_from_quantiles(compute_quantile)
    )
    return Forecast(days, notes, tables={name: rows for name, rows in fit.items() if name.startswith(PUBLISHED_PREFIX)})


def describe_short_history(months: int) -> str:
    """Write the note for a site that has fewer months of history than a model needs."""
    return f"The model needs {months} months of history."


def compute_rmse(errors: Array) -> float:
    """Compute the root mean square of the errors."""
    return float(np.sqrt(np.mean(np.square(errors))))


def compute_random_walk_scales(errors: Array, months: int) -> Array:
    """Compute the scale of the error for each month ahead, if one-month errors add up as they do in a random walk."""
    return compute_rmse(errors) * np.sqrt(np.arange(1, months + 1))


def _predict_from_each_cutoff(fit: FittedModel, log_scale: LogScale, months: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Yield the predictive distributions of one site's months, for each cutoff in turn.

    If the last months before a cutoff are unknown, the forecast starts with them, and they are then left out.
    """
    for _, rows in months.group_by("cutoff_date", maintain_order=True):
        logs = log_scale.transform(rows["volumes"][0].to_numpy())
        positions = rows["month_number"].to_numpy()
        ahead = positions - len(logs)
        prediction = fit.predict(logs, int(ahead.max()) + 1)
        yield rows.select("date").with_columns(
            log=prediction.logs[ahead],
            scale=prediction.scales[ahead],
            degrees_of_freedom=pl.lit(prediction.degrees_of_freedom, pl.Float64),
            offset=pl.lit(log_scale.offset, pl.Float64),
            is_shut=log_scale.is_shut(positions),
        )
