"""The steps that bring data in, from files and databases, and take it back."""

import dataclasses
import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import polars as pl

from parcelcast import config, defaults
from parcelcast.errors import ParcelcastError
from parcelcast.holiday_calendar import holiday_calendar
from parcelcast.ingest.changes import Rows, compare
from parcelcast.ingest.checks.successions import suggest_successors
from parcelcast.ingest.formats.grids import Grid
from parcelcast.ingest.options import Known, Names, Options
from parcelcast.ingest.panel import Panel, read_panel
from parcelcast.ingest.removals import Replacement, handle_absent_rows
from parcelcast.ingest.summary import LoadSummary
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.pipeline.origins import fetch_source, find_origins
from parcelcast.pipeline.outcomes import reporting_outcome
from parcelcast.pipeline.tracking import republish_tracking
from parcelcast.warehouse import loads, undoing
from parcelcast.warehouse.workspace import Workspace, create_workspace, has_workspace, open_workspace

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

Loadable: TypeAlias = "PathName | pl.DataFrame | pl.LazyFrame | pd.DataFrame | pd.Series"


def load(
    files: "Loadable | Sequence[Loadable]",
    *,
    workspace: PathName = defaults.WORKSPACE,
    kind: str | None = None,
    country: str | None = None,
    subdivision: str | None = None,
    orders: bool = False,
    sheet: Names | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    query: str | None = None,
    date_column: Names | None = None,
    site_column: Names | None = None,
    volume_column: str | None = None,
    contract_column: str | None = None,
    ignore: Names | None = None,
    keep: Names | None = None,
    keep_totals: bool = False,
    sum_rows: bool = False,
    date_order: str | None = None,
    calendar: str | None = None,
    year: int | None = None,
    month: int | None = None,
    fiscal_year: str | None = None,
    grain: str | None = None,
    decimal: str | None = None,
    missing: Names | None = None,
    count: bool = False,
    cumulative: bool | None = None,
    timezone: str | None = None,
    replace: bool = False,
    dry_run: bool = False,
) -> LoadSummary:
    """Add or correct volumes, capacities, drivers, bookings or sites. The first load creates the workspace.

    The keywords are the flags of `parcelcast load`. One that can be repeated there takes a name or a list here.

    Args:
        files: One or more CSV, Excel or Parquet files, pandas or Polars frames, or the URL of a database. A frame has
            the columns of a file, or `unique_id`, `ds` and `y`. Messages count its rows from 1.
        workspace: The folder for the settings, the warehouse and all output.
        kind: What the files hold. It is needed for `drivers`, `bookings`, `sites`, `adjustments` and `resources`.
        country: Whose public holidays apply, such as `KR`. It is needed once.
        subdivision: A state or province with holidays of its own, such as `BY`.
        orders: Whether the rows are orders, to be summed for each day, with absent days taken as 0.
        sheet: A workbook's sheets, by name or number, or `*` for all.
        encoding: The code page of a text file, such as `cp949`, if it is unclear.
        header_row: The number of the header's row, if it is not found.
        query: SQL that selects the rows from a database, or from the table `file`.
        date_column: The column of dates, or the columns of their years, months and days.
        site_column: The column of sites, or the columns of the parts of their names.
        volume_column: The column of volumes, or the measure to load.
        contract_column: The column of contract volumes.
        ignore: Columns or sites to leave out.
        keep: Sites to load although they do not look like sites.
        keep_totals: Whether to load rows and columns that look like totals of the others.
        sum_rows: Whether to add up a file's rows for one site and date.
        date_order: How to read 01/02/2024, such as `dmy`.
        calendar: How years of under four digits are counted.
        year: The year of the first date, if the file names none.
        month: The month of its days, if the file names none.
        fiscal_year: When a year's months lie, such as `starts-apr`, `ends-mar` or `calendar`.
        grain: What a row covers, if the dates do not show it.
        decimal: The decimal mark, if the figures do not show it.
        missing: What stands for an unknown figure, such as `-1`.
        count: Whether each row is one item, as in a log of scans.
        cumulative: Whether the figures are running totals. By default, figures that look like them are asked about.
        timezone: The zone in which the date of a timestamp is read, such as `Asia/Seoul`.
        replace: Whether to remove the stored days that lie within the new rows' dates, but are absent from them.
        dry_run: Whether only to say what would be loaded, and change nothing.

    Returns:
        A summary of the load, with its sites and dates, and how many rows were added, changed or left out.

    Example:
        >>> parcelcast.load("parcels.xlsx", country="KR")
        >>> parcelcast.load(promotions_frame, kind="drivers")
    """
    options = Options(
        kind=kind,
        sheet=sheet or (),
        encoding=encoding,
        header_row=header_row,
        query=query,
        date=date_column or (),
        site=site_column or (),
        volume=volume_column or (),
        contract=contract_column or (),
        ignore=ignore or (),
        keep=keep or (),
        keep_totals=keep_totals,
        sum_rows=sum_rows,
        date_order=date_order,
        calendar=calendar,
        year=year,
        month=month,
        fiscal_year=fiscal_year,
        grain=grain,
        decimal=decimal,
        missing=missing or (),
        count=count,
        cumulative=cumulative,
        timezone=timezone,
        replace=replace,
    )
    folder = as_path(workspace)
    origins = find_origins(files, options, folder)
    is_database = any(isinstance(origin, Grid) and origin.query for origin in origins)
    replacement = Replacement(replace, is_database=is_database, spared_sites=frozenset(options.ignore))
    flags = {"orders": orders, "subdivision": subdivision, "country": country}
    return load_panel(partial(_read_origins, origins, options), folder, flags, dry_run=dry_run, replacement=replacement)


def load_sources(
    folder: Path, flags: config.Flags | None = None, dry_run: bool = False, replace: bool = False
) -> Iterator[LoadSummary]:
    """Load from each source in the settings. All are fetched first, so a database that fails changes nothing.

    Args:
        folder: The workspace's folder.
        flags: Settings from the command line, such as the country, to write into parcelcast.toml.
        dry_run: Whether to change nothing.
        replace: Whether every source is to remove the stored days that it no longer has, whatever its setting.

    Yields:
        The summary of each source's load.
    """
    path = folder / config.FILE_NAME
    sources = config.parse_settings(config.settings_text(path), path).sources
    for grid, options, replacement in [fetch_source(source, folder, replace) for source in sources]:
        read = partial(_read_origins, [grid], options)
        yield load_panel(read, folder, {"country": None, **(flags or {})}, dry_run=dry_run, replacement=replacement)


def undo(*, workspace: PathName = defaults.WORKSPACE) -> LoadSummary:
    """Take back the latest load that changed anything. Call it again to go further back.

    Args:
        workspace: The folder for the settings, the warehouse and all output.

    Returns:
        The summary of the load that was taken back.

    Example:
        >>> parcelcast.load("wrong_file.csv")
        >>> parcelcast.undo()
    """
    return _step(undoing.undo_latest, as_path(workspace), "undo")


def redo(*, workspace: PathName = defaults.WORKSPACE) -> LoadSummary:
    """Take back the latest `undo`. This works until another load changes something.

    Args:
        workspace: The folder for the settings, the warehouse and all output.

    Returns:
        The summary of the load that is in effect again.

    Example:
        >>> parcelcast.undo()
        >>> parcelcast.redo()
    """
    return _step(undoing.redo_latest, as_path(workspace), "redo")


def load_panel(
    read: Callable[[Known, config.Settings], Panel],
    folder: Path,
    flags: config.Flags,
    is_synthetic: bool = False,
    dry_run: bool = False,
    replacement: Replacement | None = None,
) -> LoadSummary:
    """Read, check and store one load. Nothing is written before the checks, so a refused load creates no workspace.

    Args:
        read: A function that returns the new rows, given what the workspace already knows and its settings.
        folder: The workspace's folder.
        flags: Settings from the command line, such as the country, to write into parcelcast.toml.
        is_synthetic: Whether the volumes are the demo's.
        dry_run: Whether to change nothing.
        replacement: What to do about the stored rows that the new ones lack. By default they stay, unmentioned.

    Returns:
        The summary of the load.
    """
    with reporting_outcome(folder, "load") as attempt, ExitStack() as held:
        opened = held.enter_context(open_workspace(folder, read_only=dry_run)) if has_workspace(folder) else None
        text = config.settings_text(folder / config.FILE_NAME, flags)
        settings = config.parse_settings(text, folder / config.FILE_NAME)
        known = dataclasses.replace(loads.read_known(opened) if opened else Known(), country=settings.country)
        panel = read(known, settings)
        if opened and panel.volumes.height:
            loads.check_origin(opened, is_synthetic)
        stored = loads.read_stored(opened, panel) if opened else Rows()
        changes, summary = compare(panel, stored, known)
        if panel.volumes.height and summary.first_date and summary.last_date:
            holiday_calendar(settings, summary.first_date, summary.last_date)
        if changes.volumes.height:
            edges = loads.read_edges(opened, panel.grain) if opened else Rows().volumes
            suggest_successors(panel.volumes.drop_nulls("volume"), edges, known, panel.grain)
        if replacement and opened:
            read_source_days = partial(loads.read_source_days, opened, replacement.source or "")
            changes, summary = handle_absent_rows(panel, stored, changes, summary, replacement, read_source_days)
        summary = dataclasses.replace(summary, source=replacement.source if replacement else None)
        if not dry_run:
            if opened is None:
                create_workspace(folder)
                opened = held.enter_context(open_workspace(folder))
            attempt.begin(opened)
            loads.store(opened, panel, changes, summary, text, is_synthetic)
            _republish(opened)
    return summary


def _step(change: Callable[[Workspace], LoadSummary], folder: Path, command: str) -> LoadSummary:
    """Take one step back or forward through the loads, and publish what follows from it."""
    with reporting_outcome(folder, command) as attempt, open_workspace(folder) as opened:
        attempt.begin(opened)
        summary = change(opened)
        _republish(opened)
    return summary


def _read_origins(origins: Sequence[Path | Grid], options: Options, known: Known, settings: config.Settings) -> Panel:
    return read_panel(origins, dataclasses.replace(options, orders=settings.orders), known)


def _republish(workspace: Workspace) -> None:
    """Publish the tables that follow a load. The load is stored by now, so a failure here is only a warning."""
    try:
        republish_tracking(workspace)
    except (ParcelcastError, OSError) as error:
        logger.warning("The change is stored, but not yet published; `parcelcast build` will do that. %s", error)
