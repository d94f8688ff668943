"""What every forecaster is given, and what it returns."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Protocol, Self

import polars as pl

from parcelcast.engine.marts import Marts, Tables
from parcelcast.engine.store import FitStore, frame_digest, key_of, model_digest

KEY = ("site", "date")
DAYS = "days"


@dataclass(frozen=True)
class Fold:
    """The days to forecast, and the marts as they stood at the cutoff. Nothing later is in here to learn from."""

    name: str
    cutoff_date: date
    start_date: date
    end_date: date
    days: pl.DataFrame = field(repr=False)
    """A row for each `site` and `date`, in order, with its features, any `known_volume` and any `alternative_factor`.

    Each row has a `cutoff_date` of its own. It is later than the fold's where one fit serves many days in turn, which
    then see the newer volumes as inputs only. Rows before `start_date` are there for context, and are not issued.
    """
    marts: Marts = field(repr=False)
    seed: int = 0
    fits: FitStore = field(default_factory=FitStore, repr=False)
    _digests: dict[tuple[str, ...], str] = field(default_factory=dict, init=False, repr=False)
    """Of all that a model is given, by what it reads."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "marts", self.marts.known_at(self.cutoff_date))

    @cached_property
    def sites(self) -> pl.Series:
        return self.days["site"].unique().sort()

    def site_seed(self, site: str) -> tuple[int, int]:
        """A site's seed comes from its name, not from its place among the others."""
        return self.seed, zlib.crc32(site.encode())

    def seen_by(self, model: "Model") -> Self:
        """Leave only what the model reads. It is fitted on this, so whatever shapes a fit is in the fit's key."""
        fold = self
        if DAYS not in model.reads:
            day = self.cutoff_date
            fold = replace(self, name="", start_date=day, end_date=day, days=self.days.clear())
        marts = self.marts.only(model.reads, last_date=max(fold.end_date, fold.cutoff_date))
        return replace(fold, marts=marts, fits=FitStore())

    def key(self, model: "Model") -> str:
        if model.reads not in self._digests:
            seen = self.seen_by(model)
            frames = [frame_digest(frame) for frame in (seen.days, *seen.marts.frames.values())]
            self._digests[model.reads] = key_of(seen.name, seen.cutoff_date, seen.start_date, self.seed, frames)
        return key_of(model_digest(model), self._digests[model.reads])


class Model(Protocol):
    """A costly step, whose result is stored. Its attributes are its settings."""

    @property
    def reads(self) -> tuple[str, ...]:
        """The marts that it uses, and `DAYS` if it uses the fold's days. It is given nothing else."""

    @property
    def sites_per_task(self) -> int | None:
        """If each site's result depends on that site alone, how many to fit together. None for a pooled model."""

    def fit(self, fold: Fold) -> Tables: ...


Need = tuple[Fold, Model]


@dataclass(frozen=True)
class Forecast:
    """A forecaster's answer. A day that it leaves out gets a fallback, and the site's note should say why."""

    days: pl.DataFrame
    """`site`, `date` and `forecast`; the bounds, if it has any; and any other column of the job's tables."""
    notes: dict[str, str] = field(default_factory=dict)
    past_errors: pl.DataFrame | None = None
    """Its forecasts of earlier folds, from `intervals.past_errors`. They give bounds to its days and to their sums."""
    tables: Tables = field(default_factory=dict)
    """Rows for the result tables that explain the forecast."""


class Forecaster(Protocol):
    def needs(self, fold: Fold) -> Iterable[Need]:
        """The fits that `forecast` will ask the runner for, so that all can run side by side beforehand."""

    def forecast(self, fold: Fold) -> Forecast: ...


class Unfitted:
    """A base for a forecaster that has nothing to fit."""

    def needs(self, fold: Fold) -> Iterable[Need]:
        return ()


class OwnModel:
    """A base for a forecaster that is its own, only model."""

    def needs(self: Model, fold: Fold) -> Iterable[Need]:
        return [(fold, self)]
