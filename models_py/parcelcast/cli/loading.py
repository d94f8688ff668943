"""The commands that bring data in, and take it back."""

from pathlib import Path
from typing import Any

import click

import parcelcast
from parcelcast.cli import options
from parcelcast.cli.running import Command
from parcelcast.ingest.options import CHOICES

file_options = options.together(
    click.option(
        "--kind", type=click.Choice(CHOICES["kind"]), help="What the files hold. Needed for drivers and sites."
    ),
    click.option("--country", metavar="CODE", help="Whose public holidays apply, such as KR. Needed once."),
    click.option("--subdivision", metavar="CODE", help="A state or province with holidays of its own, such as BY."),
    click.option("--date", "date_column", metavar="COLUMN", help="The column of dates, if it is not found."),
    click.option("--site", "site_column", metavar="COLUMN", help="The column of sites, likewise."),
    click.option("--volume", "volume_column", metavar="COLUMN", help="The column of volumes, likewise."),
    click.option(
        "--contract",
        "contract_column",
        metavar="COLUMN",
        help="The column of contract volumes, likewise.",
    ),
    click.option(
        "--orders", is_flag=True, help="Rows are orders: sum each day's, and take absent days as 0. Needed once."
    ),
    click.option("--sheet", metavar="NAME", help="A workbook's sheet, by name or number, if several hold data."),
    click.option("--encoding", metavar="NAME", help="The code page of a text file, such as cp949, if it is unclear."),
    click.option("--date-order", type=click.Choice(CHOICES["date_order"]), help="How to read 01/02/2024."),
    click.option("--decimal", type=click.Choice(CHOICES["decimal"]), help="The decimal mark: 1,234.5 or 1.234,5."),
    click.option(
        "--grain", type=click.Choice(CHOICES["grain"]), help="What a row covers, if the dates do not show it."
    ),
    click.option("--keep-totals", is_flag=True, help="Load rows and columns that look like totals of the others."),
)


@click.command(cls=Command)
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@file_options
@click.option("--dry-run", is_flag=True, help="Say what would be loaded, and change nothing.")
@options.workspace()
def load(**arguments: Any) -> None:
    """Add or correct volumes, capacities, drivers or sites from CSV, Excel or Parquet FILES."""
    click.echo(parcelcast.load(**arguments))
    if arguments["dry_run"]:
        click.echo("This was a dry run: nothing was stored.")


@click.command(cls=Command)
@options.workspace()
def undo(workspace: Path) -> None:
    """Take back the latest load. Repeat it to go further back."""
    click.echo(f"Took back this load:\n{parcelcast.undo(workspace=workspace)}")
