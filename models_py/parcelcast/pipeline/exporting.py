"""The step that copies published tables: to files for Excel, or to PostgreSQL."""

import logging
from collections.abc import Sequence
from pathlib import Path

from parcelcast import defaults
from parcelcast.errors import ParcelcastError, UsageError, listing
from parcelcast.ingest.databases.urls import Url, is_url, parse_url
from parcelcast.pipeline.common import NOTHING_YET, PathName, as_path
from parcelcast.pipeline.tracking import follow_service_level
from parcelcast.report.language import speaking
from parcelcast.report.sources import Sources
from parcelcast.warehouse.postgres import export_tables
from parcelcast.warehouse.publish import list_published_names
from parcelcast.warehouse.status import read_status
from parcelcast.warehouse.workspace import PUBLISHED_NAME, open_workspace

logger = logging.getLogger(__name__)

EXPORTED = (
    "peak_forecast_daily",
    "peak_forecast_totals",
    "peak_forecast_network_daily",
    "peak_forecast_network_total",
    "peak_forecast_parts",
    "peak_capacity",
    "daily_forecast",
    "rollups",
    "next_day_forecast",
    "monthly_forecast",
)
SCHEMA = "parcelcast"


def export(
    output: PathName | None = None,
    *,
    workspace: PathName = defaults.WORKSPACE,
    file_format: str | None = None,
    tables: Sequence[str] | str | None = None,
    language: str | None = None,
    schema: str | None = None,
) -> Path | str:
    """Write published tables as a workbook, one CSV file, a folder of CSV files, or a PostgreSQL schema.

    Args:
        output: A file, a folder or a postgresql:// URL. The default is forecasts.xlsx or csv/ in the workspace.
        workspace: The folder for the settings, the warehouse and all output.
        file_format: `xlsx` or `csv`, if the output's name does not show it.
        tables: The tables' names, or `all`. The default is the forecasts for a file, and all for PostgreSQL.
        language: The language of a workbook's notes. The default is `language` in the settings.
        schema: The PostgreSQL schema to write to. The default is `parcelcast`.

    Returns:
        The path, or the URL without its password.
    """
    from parcelcast.report import spreadsheets

    folder = as_path(workspace)
    names = [name.strip() for name in tables.split(",")] if isinstance(tables, str) else list(tables or ())
    if is_url(output):
        return _export_to_database(folder, parse_url(output), schema or SCHEMA, [] if names == ["all"] else names)
    if schema is not None:
        raise UsageError("--schema is for a postgresql:// URL, not for a file.")
    path, file_format = _choose_destination(folder, output, file_format)
    with open_workspace(folder) as opened:
        follow_service_level(opened)
        if not names or names == ["all"]:
            frames = {
                name: Sources(folder).read(name) for name in (list_published_names(folder) if names else EXPORTED)
            }
            frames = {name: frame for name, frame in frames.items() if frame.height}
        else:
            frames = {name: Sources(folder).read(name) for name in names}
            if empty := [name for name, frame in frames.items() if frame.is_empty()]:
                logger.warning("Only the header is written for %s: there are no rows yet.", listing(empty))
        is_synthetic = read_status(opened).is_synthetic
    if not frames:
        raise ParcelcastError(
            f"There is no forecast to export in {folder}. Start with `parcelcast run`, or name --tables."
        )

    path.parent.mkdir(parents=True, exist_ok=True)
    if file_format == "xlsx":
        with speaking(language or opened.settings.language):
            spreadsheets.write_workbook(path, frames, is_synthetic)
    elif path.suffix.lower() == ".csv":
        if names and len(frames) > 1:
            raise UsageError(f"{path} can hold one table. Name one with --tables, or give a folder and --format csv.")
        spreadsheets.write_csv(path, next(iter(frames.values())))
    else:
        path.mkdir(exist_ok=True)
        for name, frame in frames.items():
            spreadsheets.write_csv(path / f"{name}.csv", frame)
    return path


def _export_to_database(folder: Path, url: Url, schema: str, names: Sequence[str]) -> str:
    if url.engine != "PostgreSQL":
        raise UsageError(f"Only PostgreSQL can be exported to. The tables are also in {folder / PUBLISHED_NAME}.")
    with open_workspace(folder) as opened:
        if not (folder / PUBLISHED_NAME).exists():
            raise ParcelcastError(NOTHING_YET.format(folder))
        follow_service_level(opened)
        export_tables(folder, url, schema, names)
    return url.shown


def _choose_destination(folder: Path, output: PathName | None, file_format: str | None) -> tuple[Path, str]:
    if file_format not in (None, "xlsx", "csv"):
        raise UsageError(f"--format is xlsx or csv, not {file_format!r}.")
    if output is None:
        return (folder / "csv", "csv") if file_format == "csv" else (folder / "forecasts.xlsx", "xlsx")
    path = as_path(output)
    suffix = "" if path.is_dir() else path.suffix.lower().removeprefix(".")
    if not suffix:
        return (path, "csv") if file_format == "csv" else (path / "forecasts.xlsx", "xlsx")
    if suffix not in ("xlsx", "csv") or file_format not in (None, suffix):
        raise UsageError(f"End the name in .{file_format or 'xlsx or .csv'}, or give a folder, not {path.name!r}.")
    return path, suffix
