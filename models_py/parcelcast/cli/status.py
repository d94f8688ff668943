"""The text of `parcelcast status`."""

import shlex
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from parcelcast import defaults
from parcelcast.errors import BusyError, listing
from parcelcast.warehouse.status import Status, needs_report, read_status
from parcelcast.warehouse.workspace import open_workspace

_AFTER_A_FAILED_CHECK = "The published table data_quality has the sites and dates. Correct or undo their load."


def format_status(folder: Path) -> str:
    """Return the lines that `parcelcast status` prints for the workspace in a folder."""
    try:
        with open_workspace(folder, read_only=True) as workspace:
            status = read_status(workspace)
    except BusyError as error:
        return f"Busy: {error}"
    lines = [
        ("Workspace", f"{folder}, country {workspace.settings.country or 'not set'}"),
        *_list_facts(status, folder),
    ]
    flag = "" if folder == defaults.WORKSPACE else f" --workspace {shlex.quote(str(folder))}"
    lines += [("Next", f"parcelcast {command}{flag}") for command in _suggest_commands(status, folder)]
    return "\n".join(f"{label:19}{text}" for label, text in lines)


def _list_facts(status: Status, folder: Path) -> Iterator[tuple[str, str]]:
    if status.last_date is None:
        yield "Volumes", "none"
        return
    age = (date.today() - status.last_date).days
    kind = f"{status.grain}{', synthetic,' * status.is_synthetic}"
    ago = f" ({age:,} days ago)" if age > 1 else ""
    yield (
        "Volumes",
        f"{status.sites:,} site{'s' * (status.sites > 1)}, {kind} from {status.first_date} to {status.last_date}{ago}",
    )
    yield "Capacities", f"for {status.sites_with_capacity:,} of the sites" if status.sites_with_capacity else "none"
    for number, loaded_at, summary, is_undone in status.loads:
        counts = _format_load_counts(summary) + ", undone" * is_undone
        yield (
            f"Load {number}",
            f"{loaded_at:%Y-%m-%d %H:%M} UTC, {listing(summary['files'], 2) or 'generated'}: {counts}",
        )
    if status.next_peak:
        yield "Next peak", "{}, {} to {}".format(*status.next_peak)
    for command, result in status.results.items():
        cutoff = f", from volumes to {result.cutoff_date}" if command.startswith("forecast") else ""
        state = f"stale: {result.staleness}" if result.staleness else "current"
        yield command.capitalize(), f"{result.made_at:%Y-%m-%d %H:%M} UTC{cutoff}; {state}"
    if made_earlier := [command for command, result in status.results.items() if result.has_software_changed]:
        yield "Software", f"parcelcast or a library has changed since `{'`, `'.join(made_earlier)}`"
    if (folder / defaults.REPORT_NAME).exists():
        yield "Report", f"{folder / defaults.REPORT_NAME}; {'stale' if needs_report(folder) else 'current'}"
    if status.failed_command:
        yield "Failed", f"A check stopped `{status.failed_command}`. {_AFTER_A_FAILED_CHECK}"


def _format_load_counts(summary: Mapping[str, Any]) -> str:
    if summary.get("capacities") and not (summary["added"] or summary["changed"]):
        return f"{summary['capacities']:,} capacities"
    kinds = {"drivers": " values of drivers", "bookings": " bookings", "sites": " facts about sites"}
    what = kinds.get(summary.get("kind", ""), "")
    return f"{summary['added']:,}{what} added, {summary['changed']:,} changed"


def _suggest_commands(status: Status, folder: Path) -> list[str]:
    if status.grain is None:
        return ["load FILE"]
    if not status.results:
        return ["run" if status.grain == "daily" else "forecast monthly"]
    if not any(name.startswith("forecast") for name in status.results):
        backtested = [name.replace("backtest", "forecast") for name in status.results if name.startswith("backtest")]
        return backtested or ["forecast peak"]
    stale = [name for name, result in status.results.items() if result.staleness and name.startswith("forecast")]
    return [*stale, "report"] if stale or needs_report(folder) else ["load FILE"]
