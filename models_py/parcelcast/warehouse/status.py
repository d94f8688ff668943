"""What a workspace holds, and which of its results are out of date."""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache, partial
from pathlib import Path
from typing import Any

from parcelcast import defaults
from parcelcast.config import Settings
from parcelcast.errors import ParcelcastError
from parcelcast.warehouse import own_models
from parcelcast.warehouse.database import Connection, existing_tables, literal
from parcelcast.warehouse.dbt import Dbt
from parcelcast.warehouse.project import current_lineage, has_driver_models
from parcelcast.warehouse.workspace import PUBLISHED_NAME, Workspace

# Each result, by the command that renews it.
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
# A load matters to a run if it was in effect then and is not now, or the reverse.
_KINDS_LOADED_SINCE = """
select coalesce(summary ->> 'kind', 'volumes') from meta.loads
where (summary ->> 'added')::bigint + (summary ->> 'changed')::bigint > 0
    and (loaded_at <= {run} and coalesce(undone_at > {run}, true)) != (undone_at is null)
"""


@dataclass(frozen=True)
class Result:
    made_at: datetime
    cutoff_date: date
    staleness: str | None


@dataclass(frozen=True)
class Status:
    grain: str | None
    is_synthetic: bool
    sites: int
    first_date: date | None
    last_date: date | None
    sites_with_capacity: int
    loads: list[tuple[int, datetime, dict[str, Any], bool]]
    """The latest few: number, time, summary, and whether it was undone."""
    results: dict[str, Result]
    failed_command: str | None
    """If a check stopped the latest run."""
    next_peak: tuple[str, date, date] | None


def read_status(workspace: Workspace) -> Status:
    with workspace.warehouse.connection(read_only=True) as db:

        def first(sql: str) -> Any:
            """Bound parameters would make DuckDB import pandas, which doubles the time."""
            return next(iter(db.sql(sql).fetchall()), None)

        tables = existing_tables(db)
        volumes = first("select count(distinct site), min(date), max(date) from raw.volumes")
        loads = db.sql(
            "select load_id, loaded_at, summary, undone_at from meta.loads order by 1 desc limit 3"
        ).fetchall()
        drivers = cache(partial(_drivers_hash, workspace.folder))
        results = {
            name: _result(db, workspace, name, drivers) for name in RESULTS if f"results.{RESULTS[name]}" in tables
        }
        latest = "results.runs" in tables and first("select command, status from results.runs order by started_at desc")
        windows = "select peak, start_date, end_date from marts.peak_windows where end_date > {} order by end_date"
        grain, is_synthetic = first("select grain, is_synthetic from meta.workspace")
        return Status(
            grain,
            is_synthetic,
            sites=volumes[0],
            first_date=volumes[1],
            last_date=volumes[2],
            sites_with_capacity=first("select count(distinct site) from raw.capacities")[0],
            loads=[(number, at, json.loads(summary), undone is not None) for number, at, summary, undone in loads],
            results={name: result for name, result in results.items() if result},
            failed_command=latest[0] if latest and latest[1] == "failed" else None,
            next_peak=first(windows.format(literal(volumes[2])))
            if "marts.peak_windows" in tables and grain == "daily"
            else None,
        )


def needs_report(folder: Path) -> bool:
    report, published = folder / defaults.REPORT_NAME, folder / PUBLISHED_NAME
    return not report.exists() or (published.exists() and report.stat().st_mtime < published.stat().st_mtime)


def _result(db: Connection, workspace: Workspace, command: str, drivers: Callable[[], str | None]) -> Result | None:
    row = f"select run_id, cutoff_date from results.{RESULTS[command]} limit 1"
    runs = db.sql(f"select cutoff_date, runs from ({row}) join results.runs as runs using (run_id)").fetchall()
    if not runs:
        return None
    ((cutoff_date, run),) = runs
    return Result(run["started_at"], cutoff_date, _staleness(db, workspace, command, run, drivers))


def _staleness(
    db: Connection, workspace: Workspace, command: str, run: dict[str, Any], drivers: Callable[[], str | None]
) -> str | None:
    uses_drivers = not command.endswith("monthly")
    loaded = {kind for (kind,) in db.sql(_KINDS_LOADED_SINCE.format(run=literal(run["started_at"]))).fetchall()}
    for kind in ("volumes", "sites", "drivers") if uses_drivers else ("volumes", "sites"):
        if kind in loaded:
            return f"the {kind} have changed"

    unused = {"capacity", "sources", "language"}
    unused |= {job.replace("-", "_") for job in ("next-day", "monthly") if job not in command}
    changed = _changed_settings(run["settings"], workspace.settings, unused)
    if changed - {"adjustments"}:
        return "the settings have changed"
    if changed and command.startswith("forecast"):
        return "the adjustments have changed"
    return "the driver models have changed" if uses_drivers and drivers() != run.get("drivers_hash") else None


def _changed_settings(recorded: str, settings: Settings, unused: set[str]) -> set[str]:
    """A run of an earlier release had the default of each setting that has been added since."""
    then = {name: value for name, value in json.loads(recorded).items() if name not in unused}
    with suppress(ValueError):
        then = Settings.model_validate_json(json.dumps(then)).model_dump(mode="json")
    return {name for name, value in settings.model_dump(mode="json", exclude=unused).items() if then.get(name) != value}


def _drivers_hash(folder: Path) -> str | None:
    """dbt is only started if features/ has been edited since it was last read."""
    if not (folder / own_models.FOLDER).is_dir() and not has_driver_models(folder):
        return None
    try:
        with Dbt(folder) as dbt:
            return own_models.drivers_digest(current_lineage(dbt), folder)
    except (ParcelcastError, OSError):
        return "unreadable"
