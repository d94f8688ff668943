"""The steps that bring data in, from files and databases, and take it back."""

import logging
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import polars as pl

from parcelcast import config, defaults
from parcelcast.errors import ParcelcastError
from parcelcast.holiday_calendar import holiday_calendar
from parcelcast.ingest.changes import Rows, compare
from parcelcast.ingest.checks.successions import suggest_successors
from parcelcast.ingest.databases.reading import read_database
from parcelcast.ingest.databases.urls import is_url, parse_url, with_environment
from parcelcast.ingest.formats.frames import read_frame
from parcelcast.ingest.formats.grids import Grid
from parcelcast.ingest.options import Known, Names, Options
from parcelcast.ingest.panel import Panel, read_panel
from parcelcast.ingest.summary import LoadSummary
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.pipeline.tracking import republish_tracking
from parcelcast.warehouse import loads
from parcelcast.warehouse.workspace import Workspace, create_workspace, has_workspace, open_workspace

if TYPE_CHECKING:
    import pandas as pd

logger = logging.getLogger(__name__)

Loadable: TypeAlias = "PathName | pl.DataFrame | pl.LazyFrame | pd.DataFrame | pd.Series"

OVERLAP = timedelta(28)  # These last days are fetched again, for late corrections.
EARLIEST = date(1900, 1, 1)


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
    )
    folder = as_path(workspace)
    items = _list_items(files)
    origins = [
        _find_origin(item, f"frame {number}" if len(items) > 1 else "the frame", options, folder)
        for number, item in enumerate(items, 1)
    ]
    flags = {"orders": orders, "subdivision": subdivision, "country": country}
    return load_panel(partial(_read_origins, origins, options), folder, flags, dry_run=dry_run)


def load_sources(folder: Path, flags: config.Flags | None = None, dry_run: bool = False) -> Iterator[LoadSummary]:
    """Load from each source in the settings. All are fetched first, so a database that fails changes nothing.

    Args:
        folder: The workspace's folder.
        flags: Settings from the command line, such as the country, to write into parcelcast.toml.
        dry_run: Whether to change nothing.

    Yields:
        The summary of each source's load.
    """
    path = folder / config.FILE_NAME
    sources = config.parse_settings(config.settings_text(path), path).sources
    since = _find_fetch_start(folder) if sources else EARLIEST
    grids = [read_database(parse_url(with_environment(each.url)), each.query, since, folder) for each in sources]
    for source, grid in zip(sources, grids, strict=True):
        read = partial(_read_origins, [grid], Options(kind=source.kind))
        yield load_panel(read, folder, {"country": None, **(flags or {})}, dry_run=dry_run)


def undo(*, workspace: PathName = defaults.WORKSPACE) -> LoadSummary:
    """Take back the latest load that changed anything. Call it again to go further back.

    Args:
        workspace: The folder for the settings, the warehouse and all output.

    Returns:
        The summary of the load that was taken back.
    """
    with open_workspace(as_path(workspace)) as opened:
        undone = loads.undo_latest(opened)
        _republish(opened)
    return undone


def load_panel(
    read: Callable[[Known, config.Settings], Panel],
    folder: Path,
    flags: config.Flags,
    is_synthetic: bool = False,
    dry_run: bool = False,
) -> LoadSummary:
    """Read, check and store one load. Nothing is written before the checks, so a refused load creates no workspace.

    Args:
        read: A function that returns the new rows, given what the workspace already knows and its settings.
        folder: The workspace's folder.
        flags: Settings from the command line, such as the country, to write into parcelcast.toml.
        is_synthetic: Whether the volumes are the demo's.
        dry_run: Whether to change nothing.

    Returns:
        The summary of the load.
    """
    with ExitStack() as held:
        opened = held.enter_context(open_workspace(folder, read_only=dry_run)) if has_workspace(folder) else None
        text = config.settings_text(folder / config.FILE_NAME, flags)
        settings = config.parse_settings(text, folder / config.FILE_NAME)
        known = replace(loads.read_known(opened) if opened else Known(), country=settings.country)
        panel = read(known, settings)
        if opened and panel.volumes.height:
            loads.check_origin(opened, is_synthetic)
        changes, summary = compare(panel, loads.read_stored(opened, panel) if opened else Rows(), known)
        if panel.volumes.height and summary.first_date and summary.last_date:
            holiday_calendar(settings, summary.first_date, summary.last_date)
        if changes.volumes.height:
            edges = loads.read_edges(opened, panel.grain) if opened else Rows().volumes
            suggest_successors(panel.volumes.drop_nulls("volume"), edges, known, panel.grain)
        if not dry_run:
            if opened is None:
                create_workspace(folder)
                opened = held.enter_context(open_workspace(folder))
            loads.store(opened, panel, changes, summary, text, is_synthetic)
            _republish(opened)
    return summary


def _list_items(files: object) -> list[object]:
    """List what is to be loaded. A name or a frame is one item, though it too can be iterated over."""
    is_one = isinstance(files, str | Mapping | pl.LazyFrame) or hasattr(files, "to_numpy")
    return list(files) if isinstance(files, Iterable) and not is_one else [files]


def _find_origin(item: object, frame_name: str, options: Options, folder: Path) -> Path | Grid:
    """Return the path of a file, or the cells of a frame or of a database's answer."""
    if not isinstance(item, str | os.PathLike):
        return read_frame(item, frame_name, options.decimal)
    if is_url(item):
        return read_database(parse_url(item), options.query, _find_fetch_start(folder), Path(), options.decimal)
    return as_path(item)


def _read_origins(origins: Sequence[Path | Grid], options: Options, known: Known, settings: config.Settings) -> Panel:
    return read_panel(origins, replace(options, orders=settings.orders), known)


def _find_fetch_start(folder: Path) -> date:
    """Return the date from which a query is to give its rows. It starts a month, so that monthly sums are whole."""
    if not has_workspace(folder):
        return EARLIEST
    with open_workspace(folder, read_only=True) as opened:
        ((last_date,),) = opened.rows("select max(date) from raw.volumes")
    return (last_date - OVERLAP).replace(day=1) if last_date else EARLIEST


def _republish(workspace: Workspace) -> None:
    """Publish the tables that follow a load. The load is stored by now, so a failure here is only a warning."""
    try:
        republish_tracking(workspace)
    except (ParcelcastError, OSError) as error:
        logger.warning("The change is stored, but not yet published; `parcelcast build` will do that. %s", error)
