"""The step that copies published tables: to files for Excel, or to PostgreSQL."""

import logging
from collections.abc import Sequence
from pathlib import Path

from parcelcast import config, defaults
from parcelcast.errors import ParcelcastError, UsageError, listing
from parcelcast.ingest.databases.urls import Url, is_url, parse_url
from parcelcast.pipeline.catching_up import catch_up
from parcelcast.pipeline.common import NOTHING_YET, PathName, as_path
from parcelcast.pipeline.export_warnings import warn_of_leftover_files, warn_of_stale_tables
from parcelcast.pipeline.recording import recording_failures
from parcelcast.report.language import speaking
from parcelcast.warehouse.live_views import write_views
from parcelcast.warehouse.postgres import export_tables
from parcelcast.warehouse.publish import list_published_names, name_own_table, read_published
from parcelcast.warehouse.status import read_status
from parcelcast.warehouse.workspace import PUBLISHED_NAME, Workspace, open_workspace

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
    "scenario_forecasts",
    "resource_needs",
    "plan_days",
    "plan_progress",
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
    template: str | None = None,
    job: str | None = None,
    site: str | None = None,
) -> Path | str:
    """Write published tables as a workbook, one CSV file, a folder of CSV files, or a PostgreSQL schema.

    It warns of tables that are stale or contradict each other, and writes them all the same.

    Args:
        output: A file, a folder or a postgresql:// URL. The default is forecasts.xlsx or csv/ in the workspace.
        workspace: The folder for the settings, the warehouse and all output.
        file_format: `xlsx` or `csv`, if the output's name does not show it. `views` is a DuckDB file that always
            shows the latest run.
        tables: The tables' names, or `all`. The default is the forecasts for a file, and all for PostgreSQL.
        language: The language of a workbook's notes. The default is `language` in the settings.
        schema: The PostgreSQL schema to write to. The default is `parcelcast`.
        template: `adjustments`, to write the forecast as a grid for managers to overtype.
        job: The forecast in a template, `peak` or `daily`. The default is the peak's, if there is one.
        site: The one site in a template.

    Returns:
        The path, or the URL without its password.

    Example:
        >>> parcelcast.export("plan.xlsx")
        >>> parcelcast.export("postgresql://writer@bi/reports", tables="all")
    """
    folder = as_path(workspace)
    names = [name.strip() for name in tables.split(",")] if isinstance(tables, str) else list(tables or ())
    if is_url(output) and (template or job or site):
        raise UsageError("A template is a workbook. Name a file for it, not a database.")
    if is_url(output):
        url = parse_url(output)
        with recording_failures(folder, "export", {"output": url.shown, "schema": schema, "tables": names}):
            return _export_to_database(folder, url, schema or SCHEMA, [] if names == ["all"] else names)
    if schema is not None:
        raise UsageError("--schema is for a postgresql:// URL, not for a file.")
    if template or job or site:
        from parcelcast.pipeline.templates import export_template

        with recording_failures(folder, "export", {"template": template}), open_workspace(folder) as opened:
            has_peak = bool(opened.rows("from results.peak_forecast_daily where date > cutoff_date limit 1"))
            _prepare(opened, ["peak_forecast_daily" if job == "peak" or (has_peak and not job) else "daily_forecast"])
            return export_template(opened, output, template, job, site, language)
    if file_format == "views":
        chosen = [] if names == ["all"] else names
        with recording_failures(folder, "export", {"format": file_format}), open_workspace(folder) as opened:
            _prepare(opened, chosen or list_published_names(folder))
            return write_views(folder, None if output is None else as_path(output), chosen)
    path, file_format = _choose_destination(folder, output, file_format)
    with recording_failures(folder, "export", {"output": path, "tables": names}):
        return _export_to_files(folder, path, file_format, names, language)


def _export_to_files(folder: Path, path: Path, file_format: str, names: Sequence[str], language: str | None) -> Path:
    from parcelcast.pipeline.reporting import read_sources
    from parcelcast.report import spreadsheets
    from parcelcast.report.grids import list_grids

    with open_workspace(folder) as opened:
        catch_up(opened)
        if not names or names == ["all"]:
            chosen = list_published_names(folder) if names else [name_own_table(folder, name) for name in EXPORTED]
            frames = {name: read_published(folder, name) for name in chosen}
            frames = {name: frame for name, frame in frames.items() if frame.height}
        else:
            frames = {name: read_published(folder, name) for name in names}
            if empty := [name for name, frame in frames.items() if frame.is_empty()]:
                logger.warning("Only the header is written for %s: there are no rows yet.", listing(empty))
        status = read_status(opened)
        is_one_file = path.suffix.lower() == ".csv"
        warn_of_stale_tables(opened, status, list(frames)[: 1 if is_one_file else None])
        grids = list_grids(read_sources(opened)) if frames and not names and file_format == "xlsx" else []
    if not frames:
        raise ParcelcastError(
            f"There is no forecast to export in {folder}. Start with `parcelcast run`, or name --tables."
        )

    path.parent.mkdir(parents=True, exist_ok=True)
    if file_format == "xlsx":
        with speaking(language or opened.settings.language):
            spreadsheets.write_workbook(path, frames, status.is_synthetic, grids)
    elif is_one_file:
        if names and len(frames) > 1:
            raise UsageError(f"{path} can hold one table. Name one with --tables, or give a folder and --format csv.")
        spreadsheets.write_csv(path, next(iter(frames.values())))
    else:
        path.mkdir(exist_ok=True)
        for name, frame in frames.items():
            spreadsheets.write_csv(path / f"{name}.csv", frame)
        warn_of_leftover_files(path, frames)
    return path


def _export_to_database(folder: Path, url: Url, schema: str, names: Sequence[str]) -> str:
    if url.engine != "PostgreSQL":
        raise UsageError(f"Only PostgreSQL can be exported to. The tables are also in {folder / PUBLISHED_NAME}.")
    # A mistake in the settings stops every run, and that failure must still reach the database.
    mistake = _find_mistake_in_settings(folder)
    with open_workspace(folder, needs_settings=mistake is None) as opened:
        if not (folder / PUBLISHED_NAME).exists():
            raise ParcelcastError(NOTHING_YET.format(folder))
        if mistake is None:
            _prepare(opened, names or list_published_names(folder))
        else:
            logger.warning("The tables may be stale, since the settings cannot be read. %s", mistake)
        export_tables(folder, url, schema, names)
    return url.shown


def _find_mistake_in_settings(folder: Path) -> ParcelcastError | None:
    path = folder / config.FILE_NAME
    try:
        config.parse_settings(config.settings_text(path), path)
    except ParcelcastError as error:
        return error
    return None


def _prepare(workspace: Workspace, tables: Sequence[str]) -> None:
    """Bring up to date what needs no new forecast, and warn of those of the tables that are stale all the same."""
    catch_up(workspace)
    warn_of_stale_tables(workspace, read_status(workspace), tables)


def _choose_destination(folder: Path, output: PathName | None, file_format: str | None) -> tuple[Path, str]:
    if file_format not in (None, "xlsx", "csv"):
        raise UsageError(f"--format is xlsx, csv or views, not {file_format!r}.")
    if output is None:
        return (folder / "csv", "csv") if file_format == "csv" else (folder / "forecasts.xlsx", "xlsx")
    path = as_path(output)
    suffix = "" if path.is_dir() else path.suffix.lower().removeprefix(".")
    if not suffix:
        return (path, "csv") if file_format == "csv" else (path / "forecasts.xlsx", "xlsx")
    if suffix not in ("xlsx", "csv") or file_format not in (None, suffix):
        raise UsageError(f"End the name in .{file_format or 'xlsx or .csv'}, or give a folder, not {path.name!r}.")
    return path, suffix
