"""The steps that bring data in, from files and databases, and take it back."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from parcelcast import config, defaults
from parcelcast.errors import ParcelcastError
from parcelcast.holiday_calendar import holiday_calendar
from parcelcast.ingest.changes import Rows, compare
from parcelcast.ingest.checks.successions import suggest_successors
from parcelcast.ingest.databases.reading import read_database
from parcelcast.ingest.databases.urls import is_url, parse_url, with_environment
from parcelcast.ingest.formats.grids import Grid
from parcelcast.ingest.options import Known, Names, Options
from parcelcast.ingest.panel import Panel, read_panel
from parcelcast.ingest.summary import LoadSummary
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.pipeline.tracking import republish_tracking
from parcelcast.warehouse import loads
from parcelcast.warehouse.workspace import Workspace, create_workspace, has_workspace, open_workspace

logger = logging.getLogger(__name__)

OVERLAP = timedelta(28)  # fetched again, for late corrections
EARLIEST = date(1900, 1, 1)


def load(
    files: PathName | Sequence[PathName],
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
    """Add or correct volumes, capacities, drivers or sites from files or URLs. The first load creates the workspace.

    The keywords are the flags of `parcelcast load`. One that can be repeated there takes a name or a list here.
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
    origins = [
        read_database(parse_url(name), query, _since(folder), Path(), decimal) if is_url(name) else as_path(name)
        for name in ([files] if isinstance(files, str | os.PathLike) else files)
    ]
    flags = {"orders": orders, "subdivision": subdivision, "country": country}
    return load_panel(partial(_read, origins, options), folder, flags, dry_run=dry_run)


def load_sources(folder: Path, flags: config.Flags | None = None, dry_run: bool = False) -> Iterator[LoadSummary]:
    """Load from each source in the settings. All are fetched first, so a database that fails changes nothing."""
    path = folder / config.FILE_NAME
    sources = config.parse_settings(config.settings_text(path), path).sources
    since = _since(folder) if sources else EARLIEST
    grids = [read_database(parse_url(with_environment(each.url)), each.query, since, folder) for each in sources]
    for source, grid in zip(sources, grids, strict=True):
        read = partial(_read, [grid], Options(kind=source.kind))
        yield load_panel(read, folder, {"country": None, **(flags or {})}, dry_run=dry_run)


def undo(*, workspace: PathName = defaults.WORKSPACE) -> LoadSummary:
    """Take back the latest load that changed anything, and return its summary. Repeat to go further back."""
    with open_workspace(as_path(workspace)) as opened:
        undone = loads.undo_latest(opened)
        _follow(opened)
    return undone


def load_panel(
    read: Callable[[Known, config.Settings], Panel],
    folder: Path,
    flags: config.Flags,
    is_synthetic: bool = False,
    dry_run: bool = False,
) -> LoadSummary:
    """Everything is checked before anything is written, so a refused first load leaves no workspace behind."""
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
            _follow(opened)
    return summary


def _read(origins: Sequence[Path | Grid], options: Options, known: Known, settings: config.Settings) -> Panel:
    return read_panel(origins, replace(options, orders=settings.orders), known)


def _since(folder: Path) -> date:
    """The date from which a query is to give its rows. It starts a month, so that monthly sums are whole."""
    if not has_workspace(folder):
        return EARLIEST
    with open_workspace(folder, read_only=True) as opened:
        ((last_date,),) = opened.rows("select max(date) from raw.volumes")
    return (last_date - OVERLAP).replace(day=1) if last_date else EARLIEST


def _follow(workspace: Workspace) -> None:
    """The volumes are stored by now, so a failure to publish must not pass for a failure to load."""
    try:
        republish_tracking(workspace)
    except (ParcelcastError, OSError) as error:
        logger.warning("The change is stored, but not yet published; `parcelcast build` will do that. %s", error)
