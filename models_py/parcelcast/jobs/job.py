"""What a job supplies: its models and marts, its folds, its actuals and its tables."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import ClassVar

import polars as pl

from parcelcast.config import Settings
from parcelcast.engine import new_sites
from parcelcast.engine.capacity import Supply
from parcelcast.engine.fold import KEY, Fold, Forecaster
from parcelcast.engine.issuing import Issued, Named
from parcelcast.engine.marts import Tables
from parcelcast.engine.registry import Registry
from parcelcast.engine.store import FitStore

SHARED_MARTS = ("notices", "site_groups")
NO_VOLUMES = pl.DataFrame(schema={"site": pl.String, "date": pl.Date, "volume": pl.Float64})


@dataclass(frozen=True)
class Inputs:
    """Everything that a job reads from a workspace."""

    frames: Mapping[str, pl.DataFrame]
    """These are the job's marts, not yet cut at any cutoff."""
    settings: Settings
    fits: FitStore
    earlier_versions: Mapping[date, "Inputs"] = field(default_factory=dict)
    """A past cutoff at which some confirmation was not yet known has inputs that were built without it."""
    supply: Supply = field(default_factory=Supply)
    """A backtest books these resources from each past forecast."""
    new_sites: pl.DataFrame = field(default_factory=new_sites.SCHEMA.to_frame)
    """These sites have no volumes yet, and are forecast as shares of others."""
    recent_volumes: pl.DataFrame = field(default_factory=NO_VOLUMES.clone)
    """An adjustment of a total counts these volumes, for the days of its period that have passed."""

    def as_known_at(self, cutoff_date: date) -> "Inputs":
        """Return the version of the inputs that a forecast from this cutoff may use."""
        return self.earlier_versions.get(cutoff_date, self)


class Job(ABC):
    """One kind of forecast. `steps.forecast` and `steps.backtest` run any job.

    The folds to forecast depend on a command's arguments, so each job's module builds them with functions of its own.
    """

    name: ClassVar[str]
    models: ClassVar[Registry]
    folders: ClassVar[Sequence[str]]
    """dbt builds these folders of marts for the job."""
    own_marts: ClassVar[Mapping[str, str | None]]
    """The job reads these beside the shared marts. Each has the column that its folds are cut by, if any."""
    large_marts: ClassVar[Collection[str]] = ()
    """These are not read if every forecaster says, in its `reads`, that it does without them."""
    is_daily: ClassVar[bool] = True
    """This is false for a job that forecasts months."""
    is_planned: ClassVar[bool] = False
    """This is true for a job whose forecast has new sites, scenarios, resources and plans."""
    forecast_periods: ClassVar[Collection[str]] = ()
    """A forecast is summed over these periods."""
    backtest_periods: ClassVar[Collection[str]] = ()
    """Each fold of a backtest is summed over these periods."""

    @property
    def fallbacks(self) -> Named:
        return self.models.get_all(self.models.fallbacks)

    @property
    def marts(self) -> dict[str, str | None]:
        return {**dict.fromkeys(SHARED_MARTS), **self.own_marts}

    def select_marts(self, models: Sequence[str]) -> dict[str, str | None]:
        """Return the marts to read for some models. A forecaster without `reads` is given all of them."""
        forecasters = self.models.get_all(models).values()
        wanted = {mart for forecaster in forecasters for mart in getattr(forecaster, "reads", self.marts)}
        return {mart: column for mart, column in self.marts.items() if mart in wanted or mart not in self.large_marts}

    def get_forecaster(self, inputs: Inputs, name: str) -> Forecaster:
        """Return a forecaster by name, as the workspace's settings configure it."""
        return self.models.get(name)

    def select_actuals(self, inputs: Inputs) -> pl.DataFrame:
        """Return what a backtest is scored against: `site`, `date` and `actual`, just as it was loaded."""
        return inputs.frames["site_days"].select(*KEY, actual="loaded_volume")

    def select_notices(self, inputs: Inputs) -> pl.DataFrame:
        """Return the notices that concern this job, with the columns of the mart `notices`."""
        return inputs.frames["notices"]

    def select_peaks(self, inputs: Inputs) -> pl.DataFrame | None:
        """Return the windows of any peaks that a forecast is to be summed over."""
        return None

    @abstractmethod
    def find_calibration_folds(self, inputs: Inputs, fold: Fold, forecaster: Forecaster) -> Sequence[Fold]:
        """Return the earlier folds on which a forecaster's errors are measured, to give a fold its ranges."""

    def revise_days(self, issued: Issued) -> pl.DataFrame:
        """Return a calibrated forecast's days, with whatever the job knows better than its model."""
        return issued.days

    def label_days(self, issued: Issued) -> pl.DataFrame:
        """Return a forecast's days as the checks and the history see them."""
        return issued.days

    @abstractmethod
    def make_forecast_tables(self, inputs: Inputs, issued: Issued) -> Tables:
        """Make the result tables of a forecast."""

    @abstractmethod
    def make_backtest_tables(self, inputs: Inputs, results: Sequence[Issued]) -> Tables:
        """Make the result tables of a backtest, from each model's forecast of each fold."""
