"""The steps that every job shares: features built, and tables read."""

from collections.abc import Sequence

import polars as pl

from parcelcast import defaults
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.pipeline.running import recorded_run
from parcelcast.warehouse.dbt import Dbt, run_in_terminal
from parcelcast.warehouse.features import refresh_features, store_inputs
from parcelcast.warehouse.project import current_lineage
from parcelcast.warehouse.publish import read_published
from parcelcast.warehouse.workspace import open_workspace


def build(*, workspace: PathName = defaults.WORKSPACE) -> None:
    """Run `dbt build` and the expectations, and refresh the published tables."""
    with recorded_run(workspace, "build") as run:
        refresh_features(run, folders=None)


def run_dbt(arguments: Sequence[str], workspace: PathName) -> int:
    """Run a dbt command on the workspace's project, with the current settings. Returns dbt's exit status."""
    with open_workspace(as_path(workspace)) as opened:
        store_inputs(opened)
        opened.warehouse.close()
        with Dbt(opened.folder) as dbt:
            current_lineage(dbt)
        if list(arguments[:2]) != ["docs", "serve"]:
            return run_in_terminal(opened.folder, arguments)
    return run_in_terminal(opened.folder, arguments)  # it reads no table, and must not hold the workspace for hours


def read_table(name: str, *, workspace: PathName = defaults.WORKSPACE) -> pl.DataFrame:
    """Read a published table, such as `peak_forecast_totals`."""
    return read_published(as_path(workspace), name)
