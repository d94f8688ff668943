"""What every forecaster is given, and what it returns."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Protocol, Self

import polars as pl

from parcelcast.engine.marts import Marts, Tables
from parcelcast.engine.store import FitStore, digest_frame, digest_model, digest_parts, name_fit

KEY = ("site", "date")
DAYS = "days"


@dataclass(frozen=True)
class Fold:
    """The days to forecast, and the marts as they stood at the cutoff. It holds nothing later to learn from."""

    name: str
    cutoff_date: date
    start_date: date
    end_date: date
    days: pl.DataFrame = field(repr=False)
    """There is a row for each `site` and `date`, in order, with its features and any `known_volume`.

    Each row has a `cutoff_date` of its own. It is later than the fold's where one fit serves many days in turn, which
    then see the newer volumes as inputs only. Rows before `start_date` are there for context, and are not issued.
    """
    marts: Marts = field(repr=False)
    seed: int = 0
    fits: FitStore = field(default_factory=FitStore, repr=False)
    volumes_mart: str = "training_days"
    """This mart has the `site`, `date` and `volume` against which forecasts of earlier folds are checked."""
    _input_digests: dict[tuple[str, ...], str] = field(default_factory=dict, init=False, repr=False)
    """The digests of a model's inputs are cached here, keyed by the marts that it reads."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "marts", self.marts.known_at(self.cutoff_date))

    @cached_property
    def sites(self) -> pl.Series:
        """List the sites that are forecast, in order."""
        return self.days["site"].unique().sort()

    @property
    def volumes(self) -> pl.DataFrame:
        """Select the volumes that were known at the cutoff, without the days that were set aside."""
        return self.marts[self.volumes_mart].select(*KEY, "volume")

    def site_seed(self, site: str) -> tuple[int, int]:
        """Derive a site's seed from its name, so that it does not depend on the other sites."""
        return self.seed, zlib.crc32(site.encode())

    def restrict_to(self, model: "Model") -> Self:
        """Keep only what a model reads. It is fitted on the result, so whatever shapes a fit is in the fit's key."""
        fold = self
        if DAYS not in model.reads:
            day = self.cutoff_date
            fold = replace(self, name="", start_date=day, end_date=day, days=self.days.clear())
        marts = self.marts.only(model.reads, last_date=max(fold.end_date, fold.cutoff_date))
        return replace(fold, marts=marts, fits=FitStore())

    def key(self, model: "Model") -> str:
        """Return the key under which a model's fit on this fold is stored."""
        if model.reads not in self._input_digests:
            seen = self.restrict_to(model)
            frames = [digest_frame(frame) for frame in (seen.days, *seen.marts.frames.values())]
            self._input_digests[model.reads] = digest_parts(seen.name, seen.start_date, self.seed, frames)
        return name_fit(self.cutoff_date, digest_model(model), self._input_digests[model.reads])


class Model(Protocol):
    """A costly step, whose result is stored. Its attributes are its settings."""

    @property
    def reads(self) -> tuple[str, ...]:
        """Name the marts that it uses, and `DAYS` if it uses the fold's days. It is given nothing else."""

    @property
    def sites_per_task(self) -> int | None:
        """Say how many sites to fit together, if each site is fitted by itself. A pooled model gives None."""

    def fit(self, fold: Fold) -> Tables:
        """Fit the model, and return whatever its forecaster needs, as frames."""


Need = tuple[Fold, Model]


@dataclass(frozen=True)
class Forecast:
    """A forecaster's answer. A day that it leaves out gets a fallback, and the site's note should say why."""

    days: pl.DataFrame
    """These have `site`, `date` and `forecast`, and may have other columns of the job's tables.

    A forecaster with a distribution of its own gives the four bounds. The engine calibrates any other, which
    may give an `error_factor`: each day's size of error against the others'. Its `past_errors` then have one too.
    """
    notes: dict[str, str] = field(default_factory=dict)
    past_errors: pl.DataFrame | None = None
    """A forecaster that has already forecast the earlier folds passes on the result of `collect_past_errors`."""
    tables: Tables = field(default_factory=dict)
    """These rows of result tables explain the forecast."""
    habit_days: pl.DataFrame | None = None
    """Each `site` and `date` here follows a habit of the site, so it is not to be averaged with another model."""


class Forecaster(Protocol):
    """Anything that can forecast a fold.

    It may also have `reads`, as a `Model` does. A job then spares the memory of large marts that it does not name.
    """

    def needs(self, fold: Fold) -> Iterable[Need]:
        """List the fits that `forecast` will ask the runner for, so that all can run side by side beforehand."""

    def forecast(self, fold: Fold) -> Forecast:
        """Forecast the fold's days."""


class Unfitted:
    """A base for a forecaster that has nothing to fit."""

    def needs(self, fold: Fold) -> Iterable[Need]:
        return ()


class OwnModel:
    """A base for a forecaster that is itself the only model that it needs."""

    def needs(self: Model, fold: Fold) -> Iterable[Need]:
        return [(fold, self)]
