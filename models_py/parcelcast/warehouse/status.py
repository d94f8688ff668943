"""What a workspace holds, and which of its results are out of date."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

import duckdb

from parcelcast import defaults
from parcelcast.config import Settings
from parcelcast.errors import ParcelcastError
from parcelcast.files import readable_folder
from parcelcast.warehouse import user_models
from parcelcast.warehouse.backups import list_backups
from parcelcast.warehouse.database import Connection, existing_tables, literal, read_parquet_sql
from parcelcast.warehouse.dbt import Dbt
from parcelcast.warehouse.failures import Failure, list_open_failures
from parcelcast.warehouse.fingerprints import Fingerprint, find_changes, take_fingerprint
from parcelcast.warehouse.freshness import Freshness, measure_freshness
from parcelcast.warehouse.layout import PARQUET_FOLDER
from parcelcast.warehouse.ledger import NO_ROWS, find_unfinished_work, read_ledger
from parcelcast.warehouse.lineage import Lineage
from parcelcast.warehouse.project import prepare_project, read_parsed_lineage
from parcelcast.warehouse.publish import needs_report
from parcelcast.warehouse.workspace import Workspace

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
_COMMANDS_ON_DAYS = [command for command in RESULTS if command != "backtest monthly"]  # A running month is by day.
_ADJUSTED_COMMANDS = ["forecast peak", "forecast daily", "forecast next-day"]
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
    "adjustments": ("the adjustments have changed", _ADJUSTED_COMMANDS),
    "loaded_adjustments": ("the adjustments have changed", _ADJUSTED_COMMANDS),
    "driver_models": ("the driver models have changed", _COMMANDS_ON_DAYS),
}


@dataclass(frozen=True)
class Result:
    """The latest result of one command."""

    run_id: str
    made_at: datetime
    cutoff_date: date
    staleness: str | None
    """Why the result is out of date, if it is."""
    has_software_changed: bool
    """Whether another version of parcelcast or of a library made it. That alone does not make it stale."""
    is_hindsight: bool
    """Whether it is a forecast from an `--as-of` before the last loaded day."""


@dataclass(frozen=True)
class Status:
    """The facts that `parcelcast status` prints."""

    settings: Settings
    format_version: int
    grain: str | None
    is_synthetic: bool
    sites: int
    first_date: date | None
    last_date: date | None
    sites_with_capacity: int
    loads: list[tuple[int, datetime, dict[str, Any], bool]]
    """The number, time and summary of the latest few loads, and whether each was undone."""
    results: dict[str, Result]
    stale_tables: dict[str, str]
    """Why each published mart or model of the user's is out of date, if it is."""
    failures: list[Failure]
    """The failures that no later success has made up for."""
    unfinished_work: str | None
    """Why the published files do not show what the warehouse holds, if they do not."""
    freshness: Freshness | None
    next_peak: tuple[str, date, date] | None
    report_state: str | None
    """Whether the report is `current` or `stale`, if there is one."""
    latest_backup: Path | None

    def group_stale_tables(self, tables: Collection[str]) -> dict[str, list[str]]:
        """Return those of some published tables that are stale, by the reason."""
        groups: dict[str, list[str]] = {}
        for name, reason in self.stale_tables.items():
            if name in tables:
                groups.setdefault(reason, []).append(name)
        return groups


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
            command: _read_result(db, command, fingerprint, last_date)
            for command, table in RESULTS.items()
            if f"results.{table}" in tables
        }
        version, grain, is_synthetic = read_first_row("select format_version, grain, is_synthetic from meta.workspace")
        has_report = (workspace.folder / defaults.REPORT_NAME).exists()
        return Status(
            workspace.settings,
            version,
            grain,
            is_synthetic,
            sites=sites,
            first_date=first_date,
            last_date=last_date,
            sites_with_capacity=read_first_row("select count(distinct site) from raw.capacities")[0],
            loads=[(number, at, json.loads(summary), undone is not None) for number, at, summary, undone in loads],
            results={command: result for command, result in results.items() if result},
            stale_tables=_find_stale_tables(db, fingerprint, workspace.settings) if "results.runs" in tables else {},
            failures=list_open_failures(db, workspace.folder),
            unfinished_work=find_unfinished_work(db, workspace.folder),
            freshness=measure_freshness(db, workspace.settings),
            next_peak=_find_next_peak(db, workspace.folder, last_date) if grain == "daily" else None,
            report_state=("stale" if needs_report(workspace.folder) else "current") if has_report else None,
            latest_backup=next(iter(list_backups(workspace.folder)), None),
        )


def _find_stale_tables(db: Connection, fingerprint: Fingerprint, settings: Settings) -> dict[str, str]:
    """Say why each published mart or model of the user's is out of date. Every run that finishes renews them all."""
    ledger = read_ledger(db)
    stale = dict.fromkeys(ledger.behind, "the latest results came without a new build")
    stale |= dict.fromkeys(ledger.find_tables_behind(settings), "the settings have changed")
    ((run_id,),) = db.sql("select arg_max(run_id, started_at) from results.runs where status = 'done'").fetchall()
    changes = find_changes(db, run_id, fingerprint) if run_id else set()
    if reason := next((_STALENESS[part][0] for part in ("volumes", "sites", "settings") if part in changes), None):
        marts = [name for name, table in ledger.own_tables.items() if table.schema == "marts"]
        stale |= {name: reason for name in marts if ledger.published.get(name, NO_ROWS) != NO_ROWS}
    if changes - {"software", "suites"}:  # A model of the user's may read anything.
        stale |= dict.fromkeys(ledger.user_models, reason or "your models or their inputs have changed")
    return stale


def _find_next_peak(db: Connection, folder: Path, last_date: date) -> tuple[str, date, date] | None:
    """Find the coming peak among the published ones, since the mart would show what an experiment has built."""
    windows = read_parquet_sql(readable_folder(folder / PARQUET_FOLDER) / "peak_windows.parquet")
    coming = f"select peak, start_date, end_date from {windows} where end_date > {literal(last_date)} order by end_date"
    try:
        return next(iter(db.sql(coming).fetchall()), None)
    except duckdb.Error:  # The file is not yet published, or is damaged.
        return None


def _read_result(db: Connection, command: str, fingerprint: Fingerprint, last_date: date | None) -> Result | None:
    row = f"select run_id, cutoff_date from results.{RESULTS[command]} limit 1"
    runs = db.sql(
        f"select run_id, started_at, cutoff_date, arguments from ({row}) join results.runs using (run_id)"
    ).fetchall()
    if not runs:
        return None
    ((run_id, started_at, cutoff_date, arguments),) = runs
    as_of = json.loads(arguments or "{}").get("as_of")
    is_hindsight = command.startswith("forecast") and as_of is not None and as_of < str(last_date)
    changes = find_changes(db, run_id, fingerprint)
    reasons = (reason for part, (reason, commands) in _STALENESS.items() if part in changes and command in commands)
    return Result(run_id, started_at, cutoff_date, next(reasons, None), "software" in changes, is_hindsight)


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
