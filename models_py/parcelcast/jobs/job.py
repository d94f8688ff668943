"""What the pipeline needs to know of a job, and what it hands to one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl

from parcelcast.config import Settings
from parcelcast.engine import issuing, notices
from parcelcast.engine.adjustments import adjusted
from parcelcast.engine.fold import Fold, Forecaster
from parcelcast.engine.issuing import Issued, Named
from parcelcast.engine.marts import Tables
from parcelcast.engine.registry import Registry
from parcelcast.engine.store import FitStore

SHARED_MARTS = ("notices", "site_groups")
DEFAULT_MODEL = "auto"


@dataclass(frozen=True)
class Job:
    name: str
    models: Registry
    folders: Sequence[str]
    """Of the dbt project's marts, to build."""
    own_marts: Mapping[str, str | None]
    """To read, beside those that every job does. Each has the column that its folds are cut by, if any."""
    is_daily: bool = True
    """Whether it forecasts days, rather than months."""

    @property
    def fallbacks(self) -> Named:
        return self.models.get_all(self.models.fallbacks)

    @property
    def marts(self) -> dict[str, str | None]:
        return {**dict.fromkeys(SHARED_MARTS), **self.own_marts}

    def forecast(self, inputs: "Inputs", fold: Fold, model: str, forecaster: Forecaster | None = None) -> Issued:
        """A live forecast: issued, explained, and adjusted as the planner says."""
        issued = issuing.forecast(fold, model, forecaster or self.models.get(model), self.fallbacks)
        noticed = notices.notices_at(inputs.frames["notices"], fold.days["cutoff_date"][0], fold.sites)
        if model != DEFAULT_MODEL:  # the papers' models and the baselines follow a change in their own time
            noticed = noticed.filter(~pl.col("kind").is_in(notices.OF_THE_LEVEL))
        notices.warn_of(noticed)
        changes = pl.col("site").replace_strict(notices.site_notes(noticed), default=None, return_dtype=pl.String)
        note = pl.concat_str(changes, "note", separator=" ", ignore_nulls=True).replace("", None)
        tables = {"driver_effects": noticed.clear().select("site"), **issued.tables, "data_notices": noticed}
        issued = replace(issued, days=issued.days.with_columns(note=note), tables=tables)
        return adjusted(issued, inputs.settings.adjustments if self.is_daily else ())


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
