"""Find out whether a workspace needs attention, for `status` and for the warnings of `export`."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from parcelcast.errors import ParcelcastError, listing
from parcelcast.warehouse.migrations import FORMAT_VERSION
from parcelcast.warehouse.status import Status, read_status
from parcelcast.warehouse.workspace import open_workspace


def inspect_workspace(folder: Path) -> Status:
    """Return a workspace's status. What a command left unpublished is finished first, if the workspace is writable."""
    with open_workspace(folder, read_only=True) as opened:
        status = read_status(opened)
    if status.unfinished_work and status.format_version == FORMAT_VERSION:
        from parcelcast.pipeline.catching_up import catch_up  # It is slow to import.

        with suppress(ParcelcastError, OSError), open_workspace(folder) as opened:
            catch_up(opened)
            return read_status(opened)
    return status


def list_problems(status: Status) -> list[str]:
    """Say what has failed or is stale. A backtest or a study that `run` does not renew is left out."""
    renewed = ["backtest peak"] * ("peak" in status.settings.jobs)
    commands = [command for command in status.results if command.startswith("forecast") or command in renewed]
    problems = [*describe_problems(status, commands, status.stale_tables)]
    if status.last_date is None:
        problems.append("No volumes are loaded.")
    if status.report_state == "stale":
        problems.append("The report is stale.")
    return problems


def describe_problems(status: Status, commands: Collection[str], tables: Collection[str]) -> Iterator[str]:
    """Say what has failed or is late, and which of some commands' results and some published tables are stale."""
    for failure in status.failures:
        yield f"`{failure.command}` failed at {failure.started_at[:16]} UTC: {failure.summary}"
    if status.unfinished_work:
        yield f"The published files are out of date: {status.unfinished_work}."
    if status.freshness and (facts := status.freshness.describe()):
        yield f"The volumes are old: {facts}."
    for command, result in status.results.items():
        if command in commands and result.staleness:
            yield f"The result of `{command}` is stale: {result.staleness}."
    for reason, names in status.group_stale_tables(tables).items():
        yield f"{listing(names)} {'is' if len(names) == 1 else 'are'} stale: {reason}."
