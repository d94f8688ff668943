"""The commands that watch over a workspace, back it up and restore it."""

from pathlib import Path

import click

from parcelcast.cli import options
from parcelcast.cli.running import Command
from parcelcast.errors import BusyError, ParcelcastError

UNHEALTHY, BUSY = 1, 3  # To most monitors, 3 means that the state is unknown.


@click.command(cls=Command)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, for programs.")
@click.option("--check", is_flag=True, help=f"Exit with {UNHEALTHY} if anything failed or is stale, or {BUSY} if busy.")
@options.workspace()
def status(workspace: Path, as_json: bool, check: bool) -> None:
    """Say what is loaded, what is stale or has failed, and what comes next."""
    from parcelcast.cli.status import format_status
    from parcelcast.cli.status_json import format_json, format_json_error
    from parcelcast.pipeline.monitoring import inspect_workspace, list_problems

    try:
        found = inspect_workspace(workspace)
    except BusyError as error:
        click.echo(format_json_error(workspace, error) if as_json else f"Busy: {error}")
        raise SystemExit(BUSY if check else 0) from None
    except (ParcelcastError, OSError) as error:
        if as_json:
            click.echo(format_json_error(workspace, error))
        raise
    click.echo(format_json(workspace, found) if as_json else format_status(workspace, found))
    if check and list_problems(found):
        raise SystemExit(UNHEALTHY)


@click.command(cls=Command)
@click.argument("file", required=False, type=click.Path())
@options.workspace()
def backup(file: str | None, workspace: Path) -> None:
    """Write all that cannot be rebuilt to FILE, a zip file, or else to backups/ in the workspace."""
    from parcelcast.pipeline import backing_up

    click.echo(backing_up.backup(file, workspace=workspace))


@click.command(cls=Command)
@click.argument("file", required=False, type=click.Path())
@options.workspace()
def restore(file: str | None, workspace: Path) -> None:
    """Bring back the backup FILE, or else the workspace's latest. What it replaces is kept in backups/."""
    from parcelcast.cli.status import format_status
    from parcelcast.pipeline import backing_up
    from parcelcast.pipeline.monitoring import inspect_workspace

    click.echo(f"Restored {backing_up.restore(file, workspace=workspace)}")
    click.echo(format_status(workspace, inspect_workspace(workspace)))


COMMANDS = (status, backup, restore)
