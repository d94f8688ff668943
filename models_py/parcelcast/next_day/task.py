"""What a next-day forecaster is given and what it returns."""

import logging
import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Protocol, Self

import polars as pl

from parcelcast.parallel import as_they_finish

logger = logging.getLogger(__name__)

HISTORY_DAYS = 14
KEY = ["site", "cutoff_date", "date"]

Files = dict[str, bytes]
"""A fitted model, as the files that it is saved in."""


@dataclass(frozen=True)
class NextDayMarts:
    spine: pl.DataFrame
    inputs: pl.DataFrame
    features: pl.DataFrame
    """With the calendar's columns."""

    def rows(self, *conditions: pl.Expr, **equal: object) -> pl.DataFrame:
        """Some of the features, beside the inputs at their cutoffs."""
        chosen = self.features.filter(*conditions, **equal)
        return chosen.join(self.inputs, on=["site", "cutoff_date"], maintain_order="left")


@dataclass(frozen=True)
class History:
    """All that a model may learn from. Nothing after `cutoff_date` is in here to leak."""

    cutoff_date: date
    is_latest: bool
    """Whether the cutoff is the last loaded day."""
    seed: int
    examples: pl.DataFrame = field(repr=False)
    """Features and inputs, with the `volume` that followed."""
    sites: pl.DataFrame = field(repr=False)
    """The inputs at the cutoff, which hold each site's mean, size group and outlier limit."""

    @classmethod
    def to(cls, cutoff_date: date, marts: NextDayMarts, seed: int) -> Self:
        volumes = marts.spine.filter(pl.col("date") <= cutoff_date).select("site", "date", "volume").drop_nulls()
        examples = marts.rows(is_example=True).join(volumes, on=["site", "date"], maintain_order="left")
        is_latest = cutoff_date == marts.spine["date"].max()
        return cls(cutoff_date, is_latest, seed, examples, marts.inputs.filter(cutoff_date=cutoff_date))


class Model(Protocol):
    @property
    def name(self) -> str: ...

    def fit(self, history: History) -> Files: ...


class Store(Protocol):
    def load(self, name: str, history: History) -> Files | None: ...

    def save(self, name: str, history: History, files: Files) -> None: ...


@dataclass
class Task:
    """The `rows` to forecast, each from its own cutoff, by models fitted once on `history`."""

    history: History
    rows: pl.DataFrame
    store: Store | None = None
    seconds: dict[str, float] = field(default_factory=dict)
    """The time that each model took to fit."""
    _fits: dict[str, Files] = field(default_factory=dict)

    def fitted(self, model: Model) -> Files:
        """Return the model's fit, which an ensemble shares with its members, and a store with later runs."""
        self.fit_all([model])
        return self._fits[model.name]

    def fit_all(self, models: Iterable[Model]) -> None:
        pending = []
        for name, model in {model.name: model for model in models if model.name not in self._fits}.items():
            if self.store and (files := self.store.load(name, self.history)) is not None:
                self._fits[name] = files
            else:
                pending.append(model)
        # Each model spreads its own sites over the cores.
        tasks = [partial(_timed_fit, model, self.history) for model in pending]
        for index, (files, seconds) in as_they_finish(tasks, "inline") if tasks else ():
            name = pending[index].name
            self._fits[name], self.seconds[name] = files, seconds
            if self.store:
                self.store.save(name, self.history, files)


def _timed_fit(model: Model, history: History) -> tuple[Files, float]:
    logger.info("Training %s on the days to %s", model.name, history.cutoff_date)
    started = time.perf_counter()
    return model.fit(history), time.perf_counter() - started


class Forecaster(Protocol):
    @property
    def models(self) -> tuple[Model, ...]:
        """Those that it needs for tomorrow, whose time is its training time."""
        ...

    def forecast(self, task: Task) -> pl.DataFrame:
        """Return `KEY` and `forecast`, and bounds and `order_probability` if it has them.

        A row that it leaves out gets `persistence`.
        """
        ...
