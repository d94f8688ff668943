"""What a workspace holds, and which of its results are out of date."""

import glob
import json
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

from parcelcast import defaults
from parcelcast.errors import ParcelcastError
from parcelcast.files import readable_folder
from parcelcast.warehouse import user_models
from parcelcast.warehouse.database import Connection, existing_tables, literal
from parcelcast.warehouse.dbt import Dbt
from parcelcast.warehouse.fingerprints import Fingerprint, find_changes, take_fingerprint
from parcelcast.warehouse.lineage import Lineage
from parcelcast.warehouse.project import prepare_project, read_parsed_lineage
from parcelcast.warehouse.workspace import PUBLISHED_NAME, Workspace

# A table of each result, by the command that renews it.
RESULTS = {
    "forecast peak": "peak_forecast_totals",
    "backtest peak": "peak_backtest_daily",
    "forecast daily": "daily_forecast",
    "backtest daily": "daily_backtest",
    "forecast next-day": "next_day_forecast",
    "backtest next-day": "next_day_backtest",
    "forecast monthly": "monthly_forecast",
    "backtest monthly": "monthly_backtest",
    "study": "study_totals",
}
_COMMANDS_ON_DAYS = [command for command in RESULTS if not command.endswith("monthly")]
# For each part of the fingerprint: how to say that it has changed, and the commands whose results it shapes.
_STALENESS = {
    "volumes": ("the volumes have changed", list(RESULTS)),
    "sites": ("the sites have changed", list(RESULTS)),
    "drivers": ("the drivers have changed", _COMMANDS_ON_DAYS),
    "bookings": ("the bookings have changed", _COMMANDS_ON_DAYS),
    "settings": ("the settings have changed", list(RESULTS)),
    "auto": ("the settings have changed", _COMMANDS_ON_DAYS),
    "chronos2": ("the settings have changed", _COMMANDS_ON_DAYS),
    "weights_folder": ("the weights of Chronos-2 have changed", _COMMANDS_ON_DAYS),
    "next_day": ("the settings have changed", ["forecast next-day", "backtest next-day"]),
    "monthly": ("the settings have changed", ["forecast monthly", "backtest monthly"]),
    "adjustments": ("the adjustments have changed", ["forecast peak", "forecast daily", "forecast next-day"]),
    "driver_models": ("the driver models have changed", _COMMANDS_ON_DAYS),
}


@dataclass(frozen=True)
class Result:
    """The latest result of one command."""

    made_at: datetime
    cutoff_date: date
    staleness: str | None
    """Why the result is out of date, if it is."""
    has_software_changed: bool
    """Whether another version of parcelcast or of a library made it. That alone does not make it stale."""


@dataclass(frozen=True)
class Status:
    """The facts that `parcelcast status` prints."""

    grain: str | None
    is_synthetic: bool
    sites: int
    first_date: date | None
    last_date: date | None
    sites_with_capacity: int
    loads: list[tuple[int, datetime, dict[str, Any], bool]]
    """The number, time and summary of the latest few loads, and whether each was undone."""
    results: dict[str, Result]
    failed_command: str | None
    """The latest command, if a check stopped it."""
    next_peak: tuple[str, date, date] | None


def read_status(workspace: Workspace) -> Status:
    """Return what an open workspace holds, and why each of its results is stale if it is."""
    with workspace.warehouse.connection(read_only=True) as db:

        def read_first_row(sql: str) -> Any:
            """Run a query without bound parameters, which would make DuckDB import pandas and double the time."""
            return next(iter(db.sql(sql).fetchall()), None)

        tables = existing_tables(db)
        sites, first_date, last_date = read_first_row(
            "select count(distinct site), min(date), max(date) from raw.volumes"
        )
        loads = db.sql(
            "select load_id, loaded_at, summary, undone_at from meta.loads order by 1 desc limit 3"
        ).fetchall()
        fingerprint = _take_present_fingerprint(workspace)
        results = {
            command: _read_result(db, command, fingerprint)
            for command, table in RESULTS.items()
            if f"results.{table}" in tables
        }
        runs = "select command, status from results.runs order by started_at desc"
        latest = "results.runs" in tables and read_first_row(runs)
        # The mart itself would show what an experiment has built.
        windows = readable_folder(workspace.folder / "parquet") / "peak_windows.parquet"
        coming_peaks = f"""
            select peak, start_date, end_date from read_parquet({literal(glob.escape(str(windows.resolve())))})
            where end_date > {literal(last_date)} order by end_date"""
        grain, is_synthetic = read_first_row("select grain, is_synthetic from meta.workspace")
        return Status(
            grain,
            is_synthetic,
            sites=sites,
            first_date=first_date,
            last_date=last_date,
            sites_with_capacity=read_first_row("select count(distinct site) from raw.capacities")[0],
            loads=[(number, at, json.loads(summary), undone is not None) for number, at, summary, undone in loads],
            results={command: result for command, result in results.items() if result},
            failed_command=latest[0] if latest and latest[1] == "failed" else None,
            next_peak=read_first_row(coming_peaks) if windows.exists() and grain == "daily" else None,
        )


def needs_report(folder: Path) -> bool:
    """Tell whether the report in a workspace's folder is missing, or older than the published tables."""
    report, published = folder / defaults.REPORT_NAME, folder / PUBLISHED_NAME
    return not report.exists() or (published.exists() and report.stat().st_mtime < published.stat().st_mtime)


def _read_result(db: Connection, command: str, fingerprint: Fingerprint) -> Result | None:
    row = f"select run_id, cutoff_date from results.{RESULTS[command]} limit 1"
    runs = db.sql(f"select run_id, started_at, cutoff_date from ({row}) join results.runs using (run_id)").fetchall()
    if not runs:
        return None
    ((run_id, started_at, cutoff_date),) = runs
    changes = find_changes(db, run_id, fingerprint)
    reasons = (reason for part, (reason, commands) in _STALENESS.items() if part in changes and command in commands)
    return Result(started_at, cutoff_date, next(reasons, None), has_software_changed="software" in changes)


def _take_present_fingerprint(workspace: Workspace) -> Fingerprint:
    """Take the fingerprint, and start dbt only if the user has models that it has not parsed as they now are."""
    if not (workspace.folder / user_models.FOLDER).is_dir():
        return take_fingerprint(workspace, read_parsed_lineage(workspace.folder) or Lineage())
    try:
        with Dbt(workspace.folder) as dbt:
            lineage = prepare_project(dbt)
    except (ParcelcastError, OSError):
        return take_fingerprint(workspace, Lineage()) | {"driver_models": "unreadable"}
    return take_fingerprint(workspace, lineage)
