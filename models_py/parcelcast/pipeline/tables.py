"""The steps that belong to no one job: building the features, running dbt, and reading a table."""

from collections.abc import Sequence

import polars as pl

from parcelcast import defaults
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.pipeline.running import recorded_run
from parcelcast.warehouse.dbt import Dbt, run_in_terminal
from parcelcast.warehouse.features import refresh_features, store_inputs
from parcelcast.warehouse.project import prepare_project
from parcelcast.warehouse.publish import read_published
from parcelcast.warehouse.workspace import open_workspace


def build(*, workspace: PathName = defaults.WORKSPACE) -> None:
    """Build every job's features and your own models with dbt, check them, and refresh the published tables.

    Args:
        workspace: The folder for the settings, the warehouse and all output.
    """
    with recorded_run(workspace, "build") as run:
        refresh_features(run, folders=None)


def run_dbt(arguments: Sequence[str], workspace: PathName) -> int:
    """Run dbt with these arguments on a workspace's project and current settings, and return its exit status."""
    with open_workspace(as_path(workspace)) as opened:
        store_inputs(opened)
        opened.warehouse.close()
        with Dbt(opened.folder) as dbt:
            prepare_project(dbt)
        if list(arguments[:2]) != ["docs", "serve"]:
            return run_in_terminal(opened.folder, arguments)
    # Serving the docs reads no table, and must not lock the workspace for hours.
    return run_in_terminal(opened.folder, arguments)


def read_table(name: str, *, workspace: PathName = defaults.WORKSPACE) -> pl.DataFrame:
    """Read a published table.

    Args:
        name: One of parcelcast's tables, such as `peak_forecast_totals`, or one that your own models publish.
        workspace: The folder for the settings, the warehouse and all output.

    Returns:
        All of the table's rows.
    """
    return read_published(as_path(workspace), name)
