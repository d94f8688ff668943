"""What the pipeline needs to know of a job, and what it hands to one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from parcelcast.config import Settings
from parcelcast.engine.issuing import Named
from parcelcast.engine.marts import Tables
from parcelcast.engine.registry import Registry
from parcelcast.engine.store import FitStore


@dataclass(frozen=True)
class Job:
    name: str
    models: Registry
    folders: Sequence[str]
    """Of the dbt project's marts, to build."""
    marts: Sequence[str]
    """To read."""
    volumes: str = "daily_volumes"
    """The mart that holds the volumes at the job's grain."""

    @property
    def fallbacks(self) -> Named:
        return self.models.get_all(self.models.fallbacks)


@dataclass(frozen=True)
class Inputs:
    frames: Mapping[str, pl.DataFrame]
    """The job's marts, whole."""
    settings: Settings
    fits: FitStore


@dataclass(frozen=True)
class Results:
    days: pl.DataFrame
    """The forecast of each site and date, which the checks judge."""
    tables: Tables
