"""The commands that write the published tables out, for people and for other programs."""

from pathlib import Path
from typing import Any

import click

import parcelcast
from parcelcast.cli import options
from parcelcast.cli.running import Command


@click.command(cls=Command)
@click.option(
    "--output", type=click.Path(dir_okay=False, path_type=Path), help="[default: report.html in the workspace]"
)
@click.option("--plan", metavar="NAME", help="Write that plan's page: how it is going, or how it went.")
@click.option("--site", metavar="NAME", help="Write that site's page, with no other site's figures.")
@options.language
@options.workspace()
def report(**arguments: Any) -> None:
    """Write the planner's report, as one page that works offline."""
    click.echo(parcelcast.write_report(**arguments))


@click.command(cls=Command)
@click.argument("output", required=False, type=click.Path())
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["xlsx", "csv", "views"]),
    help="`views` writes a DuckDB file that always shows the latest run.  [default: by OUTPUT's name, or xlsx]",
)
@click.option("--tables", metavar="A,B", help="The published tables to write, or `all`, if not the forecasts.")
@click.option("--schema", metavar="NAME", help="The PostgreSQL schema to write to.  [default: parcelcast]")
@click.option("--template", type=click.Choice(["adjustments"]), help="Write a grid for managers to overtype.")
@click.option("--job", type=click.Choice(["peak", "daily"]), help="The template's forecast.  [default: peak]")
@click.option("--site", metavar="NAME", help="The one site in the template.  [default: all]")
@options.language
@options.workspace()
def export(**arguments: Any) -> None:
    """Write tables to a workbook, one CSV file, a folder of them, or a postgresql:// URL.

    Without OUTPUT, it writes forecasts.xlsx or csv/ in the workspace.
    """
    click.echo(parcelcast.export(**arguments))


COMMANDS = (report, export)
