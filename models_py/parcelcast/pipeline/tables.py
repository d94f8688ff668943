"""The steps that every job shares: features built, and tables read."""

from pathlib import Path

import polars as pl

from parcelcast import defaults
from parcelcast.pipeline.common import PathName
from parcelcast.pipeline.running import recorded_run
from parcelcast.warehouse.features import refresh_features
from parcelcast.warehouse.publish import read_published


def build(*, workspace: PathName = defaults.WORKSPACE) -> None:
    """Run `dbt build` and the expectations, and refresh the published tables."""
    with recorded_run(workspace, "build") as run:
        refresh_features(run, folders=None)


def read_table(name: str, *, workspace: PathName = defaults.WORKSPACE) -> pl.DataFrame:
    """Read a published table, such as `peak_forecast_totals`."""
    return read_published(Path(workspace), name)
