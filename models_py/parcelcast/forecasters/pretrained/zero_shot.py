"""One zero-shot forecast by Chronos-2, as a model whose result is stored."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import ClassVar

import polars as pl

from parcelcast.engine.fold import KEY, Fold, Need
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.marts import Marts, Tables
from parcelcast.errors import ParcelcastError
from parcelcast.forecasters.days.history import HISTORY_READS, restate_history
from parcelcast.forecasters.pretrained.groups import Span, build_groups
from parcelcast.forecasters.pretrained.weights import Weights, describe_damage
from parcelcast.learners import chronos

FIGURES = ("forecast", *BOUNDS)
NO_DAYS = pl.DataFrame(schema={"site": pl.String, "date": pl.Date} | dict.fromkeys(FIGURES, pl.Float64))


@dataclass(frozen=True)
class ZeroShot:
    """Forecasts a fixed number of days after a cutoff. Nothing is trained."""

    weights: Weights
    context_days: int
    horizon_days: int
    restates_history: bool

    reads: ClassVar[tuple[str, ...]] = (*HISTORY_READS, "calendar_days", "driver_values")
    sites_per_task: ClassVar[None] = None

    def request(self, fold: Fold, cutoff_date: date, sites: pl.DataFrame, marts: Marts) -> Need:
        """Ask for a forecast of some sites. It keeps nothing of the fold's name or dates, so that jobs share it."""
        start_date, end_date = cutoff_date + timedelta(1), cutoff_date + timedelta(self.horizon_days)
        return Fold("", cutoff_date, start_date, end_date, sites, marts, fits=fold.fits), self

    def fit(self, fold: Fold) -> Tables:
        span = Span(fold.cutoff_date, self.context_days, self.horizon_days)
        history = restate_history(fold, span.first_date) if self.restates_history else fold.volumes
        history = history.filter(pl.col("site").is_in(fold.sites.implode()))
        dates = pl.date_range(fold.start_date, fold.end_date, eager=True).to_frame("date")
        folder, levels, parts = self.weights.find_folder(), list(BOUNDS.values()), [NO_DAYS]
        for group in build_groups(history, fold.marts["calendar_days"], fold.marts["driver_values"], span):
            try:
                means, bounds = chronos.predict(
                    folder, self.weights.digest, group.volumes, group.covariates, self.horizon_days, levels
                )
            except chronos.DamagedWeightsError as error:
                raise ParcelcastError(describe_damage(folder, error)) from None
            rows = pl.DataFrame({"site": group.sites}).join(dates, how="cross", maintain_order="left_right")
            figures = {name: values.ravel() for name, values in zip(FIGURES, [means, *bounds], strict=True)}
            parts.append(rows.with_columns(**figures))
        return {"days": pl.concat(parts).sort(KEY)}
