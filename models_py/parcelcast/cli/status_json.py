"""The output of `parcelcast status --json`. Monitors rely on its keys, so none may be renamed."""

import json
from datetime import UTC, date, datetime
from pathlib import Path

from parcelcast.errors import BusyError
from parcelcast.pipeline.monitoring import list_problems
from parcelcast.warehouse.freshness import Freshness
from parcelcast.warehouse.status import Status


def format_json(folder: Path, status: Status) -> str:
    """Return a workspace's status as one JSON object."""
    volumes = {
        "grain": status.grain,
        "is_synthetic": status.is_synthetic,
        "sites": status.sites,
        "first_date": status.first_date,
        "last_date": status.last_date,
        "age_days": (date.today() - status.last_date).days if status.last_date else None,
    }
    results = {
        command: {
            "run_id": result.run_id,
            "made_at": result.made_at,
            "cutoff_date": result.cutoff_date,
            "is_stale": result.staleness is not None,
            "reason": result.staleness,
        }
        for command, result in status.results.items()
    }
    failures = [
        {
            "run_id": each.run_id,
            "command": each.command,
            "started_at": datetime.fromisoformat(each.started_at),
            "error": each.error,
        }
        for each in status.failures
    ]
    return _format(
        folder,
        list_problems(status),
        volumes=volumes,
        freshness=_describe_freshness(status.freshness) if status.freshness else None,
        results=results,
        stale_tables=status.stale_tables,
        failures=failures,
        report=status.report_state,
        latest_backup=status.latest_backup,
    )


def format_json_error(folder: Path, error: Exception) -> str:
    """Return the JSON object for a workspace that cannot be read."""
    return _format(folder, [str(error)], is_busy=isinstance(error, BusyError))


def _describe_freshness(freshness: Freshness) -> dict[str, object]:
    return {
        "state": freshness.state,
        "age_days": freshness.age_days,
        "warn_after_days": freshness.warn_after_days,
        "error_after_days": freshness.error_after_days,
        "late_sites": freshness.late_sites,
    }


def _format(folder: Path, problems: list[str], is_busy: bool = False, **facts: object) -> str:
    head = {"workspace": folder, "is_healthy": not problems, "is_busy": is_busy, "problems": problems}
    return json.dumps(head | facts, indent=2, default=_format_value)


def _format_value(value: object) -> str:
    return value.replace(tzinfo=UTC).isoformat(timespec="seconds") if isinstance(value, datetime) else str(value)
