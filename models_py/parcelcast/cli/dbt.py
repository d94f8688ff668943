"""The command that runs dbt itself."""

from pathlib import Path

import click

from parcelcast.cli import options
from parcelcast.cli.running import Command


class _Passthrough(Command):
    has_heartbeat = False  # dbt prints its own progress, and may serve its docs for hours.


@click.command(cls=_Passthrough, context_settings={"ignore_unknown_options": True})
@click.argument("arguments", nargs=-1, required=True, type=click.UNPROCESSED)
@options.workspace()
def dbt(workspace: Path, arguments: tuple[str, ...]) -> None:
    """Run dbt on parcelcast's models and your own in features/.

    ARGUMENTS are dbt's, such as `build --select my_model` or `docs generate`.
    """
    from parcelcast.pipeline.tables import run_dbt

    raise SystemExit(run_dbt(arguments, workspace))
