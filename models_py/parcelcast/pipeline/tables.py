"""The steps that belong to no one job: building the features, running dbt, and reading a table."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import polars as pl

from parcelcast import defaults
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.pipeline.running import recorded_run
from parcelcast.warehouse.dbt import Dbt, run_in_terminal
from parcelcast.warehouse.features import refresh_features, store_inputs
from parcelcast.warehouse.freshness import store_freshness
from parcelcast.warehouse.project import prepare_project
from parcelcast.warehouse.publish import is_lost, read_published
from parcelcast.warehouse.workspace import has_workspace, open_workspace


def build(*, workspace: PathName = defaults.WORKSPACE) -> None:
    """Build every job's features and your own models with dbt, check them, and refresh the published tables.

    Args:
        workspace: The folder for the settings, the warehouse and all output.

    Returns:
        Nothing. `read_table` reads what it publishes.

    Example:
        >>> parcelcast.build()
    """
    with recorded_run(workspace, "build") as run:
        refresh_features(run, folders=None)


def run_dbt(arguments: Sequence[str], workspace: PathName) -> int:
    """Run dbt with these arguments on a workspace's project and current settings, and return its exit status."""
    with open_workspace(as_path(workspace)) as opened:
        store_inputs(opened)
        with opened.transaction() as db:
            limits = store_freshness(db, opened.settings)
        opened.warehouse.close()
        with Dbt(opened.folder) as dbt:
            prepare_project(dbt)
        if list(arguments[:2]) != ["docs", "serve"]:
            with _setting_variables(limits if "freshness" in arguments else {}):
                return run_in_terminal(opened.folder, arguments)
    # Serving the docs reads no table, and must not lock the workspace for hours.
    return run_in_terminal(opened.folder, arguments)


def read_table(name: str, *, workspace: PathName = defaults.WORKSPACE) -> pl.DataFrame:
    """Read a published table. It needs no lock, unless its file is damaged and has to be written again.

    Args:
        name: One of parcelcast's tables, such as `peak_forecast_totals`, or one that your own models publish.
        workspace: The folder for the settings, the warehouse and all output.

    Returns:
        All of the table's rows.

    Example:
        >>> parcelcast.read_table("peak_forecast_totals")
    """
    folder = as_path(workspace)
    if has_workspace(folder) and is_lost(folder, name):
        with open_workspace(folder, needs_settings=False):
            pass  # Opening writes any damaged file again.
    return read_published(folder, name)


@contextmanager
def _setting_variables(variables: Mapping[str, str]) -> Iterator[None]:
    """Within the block, add to the environment that dbt inherits. A variable that the user has set stands."""
    added = {name: value for name, value in variables.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]
