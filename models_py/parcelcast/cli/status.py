"""The text of `parcelcast status`."""

import shlex
from collections.abc import Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from parcelcast import defaults
from parcelcast.errors import listing
from parcelcast.warehouse.status import Status

_AFTER_A_FAILED_CHECK = "The published table data_quality has the sites and dates. Correct or undo their load."
_LOADED_THINGS = {
    "drivers": " values of drivers",
    "bookings": " bookings",
    "sites": " facts about sites",
    "adjustments": " adjustments",
    "resources": " rates of resources",
}


def format_status(folder: Path, status: Status) -> str:
    """Return the lines that `parcelcast status` prints for the workspace in a folder."""
    lines = [
        ("Workspace", f"{folder}, country {status.settings.country or 'not set'}"),
        *_list_facts(status, folder),
        *_list_failures(status),
    ]
    flag = "" if folder == defaults.WORKSPACE else f" --workspace {shlex.quote(str(folder))}"
    lines += [("Next", f"parcelcast {command}{flag}") for command in _suggest_commands(status)]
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
    if status.freshness:
        facts = status.freshness.describe()
        yield "Freshness", f"stale: {facts}" if facts else "within the limits"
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
        staleness = result.staleness or _find_outside_staleness(status, command)
        state = f"stale: {staleness}" if staleness else "current"
        yield command.capitalize(), f"{result.made_at:%Y-%m-%d %H:%M} UTC{cutoff}; {state}"
    if made_earlier := [command for command, result in status.results.items() if result.has_software_changed]:
        yield "Software", f"parcelcast or a library has changed since `{'`, `'.join(made_earlier)}`"
    for reason, names in status.group_stale_tables(status.stale_tables).items():
        yield "Tables", f"{listing(names)}; stale: {reason}"
    if status.unfinished_work:
        yield "Published files", f"stale: {status.unfinished_work}. The next command that can write renews them."
    if status.report_state:
        yield "Report", f"{folder / defaults.REPORT_NAME}; {status.report_state}"
    if status.latest_backup:
        yield "Backup", str(status.latest_backup)


def _find_outside_staleness(status: Status, command: str) -> str | None:
    """Say why a result that agrees with the warehouse is not to be called current, if it is not."""
    if status.unfinished_work:
        return "the published files are out of date"
    is_late = status.freshness is not None and status.freshness.network_state != "fresh"
    return "the volumes are old" if is_late and command.startswith("forecast") else None


def _list_failures(status: Status) -> Iterator[tuple[str, str]]:
    for failure in status.failures:
        if failure.error.startswith("A check "):
            yield "Failed", f"A check stopped `{failure.command}`. {_AFTER_A_FAILED_CHECK}"
        else:
            yield "Failed", f"`{failure.command}` at {failure.started_at[:16]} UTC: {failure.summary}"


def _format_load_counts(summary: Mapping[str, Any]) -> str:
    if summary.get("capacities") and not (summary["added"] or summary["changed"]):
        return f"{summary['capacities']:,} capacities"
    removed = f", {summary['removed']:,} removed" if summary.get("removed") else ""
    what = _LOADED_THINGS.get(summary.get("kind", ""), "")
    return f"{summary['added']:,}{what} added, {summary['changed']:,} changed{removed}"


def _suggest_commands(status: Status) -> list[str]:
    if any(failure.command == "run" for failure in status.failures):
        return ["run"]
    if status.grain is None:
        return ["load FILE"]
    if not status.results:
        return ["run" if status.grain == "daily" else "forecast monthly"]
    if not any(name.startswith("forecast") for name in status.results):
        backtested = [name.replace("backtest", "forecast") for name in status.results if name.startswith("backtest")]
        return backtested or ["forecast peak"]
    stale = [name for name, result in status.results.items() if result.staleness and name.startswith("forecast")]
    if status.stale_tables and not stale:
        stale = ["build"]
    return [*stale, "report"] if stale or status.report_state != "current" else ["load FILE"]
