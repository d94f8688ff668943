"""What a workspace holds, and which of its results are out of date."""

import json
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from parcelcast.warehouse.workspace import Connection, Workspace, connect, existing_tables, literal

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
_HAVE_VOLUMES_CHANGED = """
select count(*) > 0 from meta.loads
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
    with connect(workspace.warehouse_path, read_only=True) as db:

        def first(sql: str) -> Any:
            """Bound parameters would make DuckDB import pandas, which doubles the time."""
            return next(iter(db.sql(sql).fetchall()), None)

        tables = existing_tables(db)
        volumes = first("select count(distinct site), min(date), max(date) from raw.volumes")
        loads = db.sql(
            "select load_id, loaded_at, summary, undone_at from meta.loads order by 1 desc limit 3"
        ).fetchall()
        results = {
            name: _result(db, workspace, table) for name, table in RESULTS.items() if f"results.{table}" in tables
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


def _result(db: Connection, workspace: Workspace, table: str) -> Result | None:
    row = f"select run_id, cutoff_date from results.{table} limit 1"
    runs = db.sql(f"select started_at, cutoff_date, settings from ({row}) join results.runs using (run_id)").fetchall()
    if not runs:
        return None
    ((started_at, cutoff_date, settings),) = runs
    then, now = json.loads(settings), workspace.settings.model_dump(mode="json", exclude={"capacity"})
    if db.sql(_HAVE_VOLUMES_CHANGED.format(run=literal(started_at))).fetchall()[0][0]:
        return Result(started_at, cutoff_date, "the volumes have changed")
    is_same = all(then.get(name, value) == value for name, value in now.items())
    return Result(started_at, cutoff_date, None if is_same else "the settings have changed")
