"""Hand over the point-in-time rows that parcelcast's own trees learn from."""

import polars as pl

from parcelcast import defaults
from parcelcast.forecasters.own.questions import CALENDAR_FEATURES, SITE_FEATURES, name_driver_column
from parcelcast.jobs import daily
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.pipeline.running import running
from parcelcast.warehouse.features import refresh_features
from parcelcast.warehouse.snapshots import snapshot_workspace
from parcelcast.warehouse.workspace import Workspace

_KEY = ("site", "cutoff_date", "date")


def training_set(*, workspace: PathName = defaults.WORKSPACE) -> pl.DataFrame:
    """Return the rows that `pooled_trees` learns from, with each feature and driver as it stood at the row's cutoff.

    It works on a copy of the workspace, so it changes nothing there, and a forecast can run at the same time.

    Args:
        workspace: The workspace folder.

    Returns:
        A row for each `site`, `cutoff_date` and `date` in the eight weeks after it. Then come the features, a column
        for each driver, `usable_from` and `volume`. A model that forecasts from some cutoff may learn only from the
        rows whose `usable_from` is no later. The daily and the peak job give a registered forecaster the same features.

    Example:
        >>> rows = parcelcast.training_set(workspace="workspace")
        >>> features = rows.drop("site", "cutoff_date", "date", "usable_from", "volume")
    """
    with (
        snapshot_workspace(as_path(workspace)) as copy,
        running(daily.JOB, copy, None, "training set", False) as current,
    ):
        refresh_features(current.run, daily.JOB.folders)
        return _read_rows(current.run.workspace)


def _read_rows(workspace: Workspace) -> pl.DataFrame:
    """Read the mart, with a column for each entry of its map of drivers."""
    drivers = sorted(name for (name,) in workspace.rows("select distinct driver from marts.driver_values"))
    # SQL ignores the case of names, so the drivers get theirs in Polars.
    names = {f"value_{number}": name_driver_column(name, drivers) for number, name in enumerate(drivers)}
    values = [f"drivers[?] as {alias}" for alias in names]
    columns = [*_KEY, "days_ahead", *SITE_FEATURES, *CALENDAR_FEATURES, *values, "usable_from", "volume"]
    sql = f"select {', '.join(columns)} from marts.training_set order by {', '.join(_KEY)}"
    return workspace.query(sql, *drivers).rename(names)
