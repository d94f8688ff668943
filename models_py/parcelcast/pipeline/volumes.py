"""The steps that every job shares: volumes in, features built, tables out."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from parcelcast import config, defaults
from parcelcast.holiday_calendar import holiday_calendar
from parcelcast.ingest import ColumnNames, read_volumes
from parcelcast.pipeline.arguments import PathName
from parcelcast.warehouse import raw
from parcelcast.warehouse.features import refresh_features
from parcelcast.warehouse.publish import read_published
from parcelcast.warehouse.runs import recorded_run
from parcelcast.warehouse.workspace import open_workspace

logger = logging.getLogger(__name__)


def load(
    files: PathName | Sequence[PathName],
    *,
    workspace: PathName = defaults.WORKSPACE,
    country: str | None = None,
    subdivision: str | None = None,
    date_column: str | None = None,
    site_column: str | None = None,
    volume_column: str | None = None,
    contract_column: str | None = None,
    orders: bool = False,
) -> raw.LoadSummary:
    """Add or correct daily volumes from CSV or Parquet files. The first load creates the workspace.

    With `orders`, now and in later loads, a day's rows are summed and a day with no row is zero.
    """
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else [Path(file) for file in files]
    settings_path = Path(workspace) / config.FILE_NAME
    text = config.settings_text(settings_path, country, subdivision, orders)
    names = ColumnNames(date_column, site_column, volume_column, contract_column)
    volumes = read_volumes(paths, names, config.parse_settings(text, settings_path).orders)
    return store(volumes, Path(workspace), text, is_synthetic=False)


def build(*, workspace: PathName = defaults.WORKSPACE) -> None:
    """Run `dbt build` and the expectations, and refresh the published tables."""
    with open_workspace(Path(workspace)) as opened, recorded_run(opened, "build") as current:
        refresh_features(current, job=None)


def read_table(name: str, *, workspace: PathName = defaults.WORKSPACE) -> pl.DataFrame:
    """Read a published table, such as `peak_forecast_totals`."""
    return read_published(Path(workspace), name)


def store(volumes: pl.DataFrame, folder: Path, settings_text: str, is_synthetic: bool) -> raw.LoadSummary:
    # Try the dates and the settings first, so that a refused first load leaves no workspace behind.
    dates = volumes["date"].sort()
    raw.check_span(dates[0], dates[-1])
    if not folder.exists():
        holiday_calendar(config.parse_settings(settings_text, folder / config.FILE_NAME), dates[0], dates[-1])
    with open_workspace(folder, settings_text) as opened:
        loaded = raw.store_volumes(opened, volumes, is_synthetic)
    logger.info(
        f"Loaded {loaded.sites:,} sites, {loaded.first_date} to {loaded.last_date}: "
        f"{loaded.added:,} rows added, {loaded.changed:,} changed, {loaded.unchanged:,} unchanged"
    )
    return loaded
