"""The steps that every job shares: volumes in, features built, tables out."""

import logging
import os
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from parcelcast import config, defaults
from parcelcast.errors import ParcelcastError
from parcelcast.holiday_calendar import holiday_calendar
from parcelcast.ingest.changes import LoadSummary, Rows, compare
from parcelcast.ingest.options import Known, Options
from parcelcast.ingest.panel import Panel, read_panel
from parcelcast.ingest.successions import suggest_successors
from parcelcast.pipeline.common import PathName
from parcelcast.pipeline.tracking import republish_tracking
from parcelcast.warehouse import loads
from parcelcast.warehouse.workspace import Workspace, create_workspace, has_workspace, open_workspace

logger = logging.getLogger(__name__)


def load(
    files: PathName | Sequence[PathName],
    *,
    workspace: PathName = defaults.WORKSPACE,
    kind: str | None = None,
    country: str | None = None,
    subdivision: str | None = None,
    date_column: str | None = None,
    site_column: str | None = None,
    volume_column: str | None = None,
    contract_column: str | None = None,
    orders: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    grain: str | None = None,
    keep_totals: bool = False,
    dry_run: bool = False,
) -> LoadSummary:
    """Add or correct volumes, capacities, drivers or sites from files. The first load creates the workspace.

    The keywords are the flags of `parcelcast load`.
    """
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else [Path(file) for file in files]
    columns = (date_column, site_column, volume_column, contract_column)
    options = Options(*columns, date_order, decimal, encoding, sheet, grain, keep_totals, kind=kind)

    def read(known: Known, settings: config.Settings) -> Panel:
        return read_panel(paths, replace(options, orders=settings.orders), known)

    flags = {"orders": orders, "subdivision": subdivision, "country": country}
    return load_panel(read, Path(workspace), flags, dry_run=dry_run)


def undo(*, workspace: PathName = defaults.WORKSPACE) -> LoadSummary:
    """Take back the latest load that changed anything, and return its summary. Repeat to go further back."""
    with open_workspace(Path(workspace)) as opened:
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


def _follow(workspace: Workspace) -> None:
    """The volumes are stored by now, so a failure to publish must not pass for a failure to load."""
    try:
        republish_tracking(workspace)
    except (ParcelcastError, OSError) as error:
        logger.warning("The change is stored, but not yet published; `parcelcast build` will do that. %s", error)
