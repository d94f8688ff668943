"""Hand over a forecast's sample paths, for simulations of the user's own."""

import logging
from pathlib import Path

import polars as pl

import parcelcast
from parcelcast import defaults
from parcelcast.engine.uncertainty.sampling import tabulate_paths
from parcelcast.errors import UsageError, suggestion
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.pipeline.outlooks import FORECAST_TABLES, find_forecast_run, read_distribution
from parcelcast.pipeline.temporary import check_count
from parcelcast.warehouse.snapshots import snapshot_workspace
from parcelcast.warehouse.workspace import open_workspace

logger = logging.getLogger(__name__)

MAX_ROWS = 200_000_000  # These take about 7 GB.


def sample_paths(job: str = "daily", paths: int = 200, *, workspace: PathName = defaults.WORKSPACE) -> pl.DataFrame:
    """Draw equally likely futures of all sites and days together, from a job's present forecast.

    Within a path, errors last from day to day and are shared between sites, as they were in the past. So anything that
    you compute for each path, such as a week's total or a backlog, has the right spread. The forecast's adjustments are
    included, and the same call gives the same paths. It changes nothing, and a forecast can run at the same time.

    Args:
        job: `daily`, `peak`, `next-day` or `monthly`. If it has no forecast yet, one is made with its defaults, and is
            not kept.
        paths: How many to draw. The published bounds were read from the very paths that 399 gives.
        workspace: The workspace folder.

    Returns:
        A row for each `path`, `site` and `date`, with its `volume`. The paths are numbered from 1.

    Example:
        >>> paths = parcelcast.sample_paths("daily", paths=1000)
        >>> totals = paths.group_by("path").agg(pl.col("volume").sum())
        >>> (totals["volume"] > 5_000_000).mean()
    """
    name, folder = str(job).replace("-", "_"), as_path(workspace)
    if name not in FORECAST_TABLES:
        jobs = [each.replace("_", "-") for each in FORECAST_TABLES]
        raise UsageError(f"No job is named {job!r}.{suggestion(name, jobs)} The jobs are {', '.join(jobs)}.")
    check_count("paths", paths)
    with snapshot_workspace(folder) as copy:
        if (distribution := _read_distribution(copy, name)) is None:
            logger.warning("%s has no %s forecast, so the paths are from one made with the defaults.", folder, job)
            getattr(parcelcast, f"forecast_{name}")(workspace=copy)
            distribution = _read_distribution(copy, name)
    assert distribution is not None
    if paths * distribution.height > MAX_ROWS:
        raise UsageError(
            f"{paths:,} paths of this forecast would be {paths * distribution.height:,} rows. Ask for at most "
            f"{MAX_ROWS // distribution.height:,}, or forecast fewer days."
        )
    return tabulate_paths(distribution, distribution["seed"][0], int(paths))


def _read_distribution(folder: Path, job: str) -> pl.DataFrame | None:
    with open_workspace(folder) as opened, opened.warehouse.connection(read_only=True) as db:
        return None if find_forecast_run(db, job) is None else read_distribution(db, job)
