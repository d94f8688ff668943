"""The commands that bring data in, and take it back."""

from pathlib import Path
from typing import Any

import click

import parcelcast
from parcelcast.cli import options
from parcelcast.cli.running import Command
from parcelcast.errors import UsageError
from parcelcast.ingest.options import CHOICES


def _make_choice_option(flag: str, help_text: str) -> options.Decorator:
    return click.option(flag, type=click.Choice(CHOICES[flag.removeprefix("--").replace("-", "_")]), help=help_text)


def _make_repeatable_option(*declarations: str, metavar: str, help_text: str) -> options.Decorator:
    return click.option(*declarations, metavar=metavar, multiple=True, help=f"{help_text} Repeatable.")


file_options = options.combine(
    _make_choice_option("--kind", "What the files hold. Needed for all but volumes and capacities."),
    click.option("--country", metavar="CODE", help="Whose public holidays apply, such as KR. Needed once."),
    click.option("--subdivision", metavar="CODE", help="A state or province with holidays of its own, such as BY."),
    click.option(
        "--orders", is_flag=True, help="Rows are orders: sum each day's, and take absent days as 0. Needed once."
    ),
    _make_repeatable_option(
        "--sheet", metavar="NAME", help_text="A workbook's sheet, by name or number, or * for all."
    ),
    click.option("--encoding", metavar="NAME", help="The code page of a text file, such as cp949, if it is unclear."),
    click.option("--header-row", type=int, metavar="ROW", help="The row of the header, if it is not found."),
    click.option("--query", metavar="SQL", help="Load what this selects from a database, or from the table `file`."),
    _make_repeatable_option(
        "--date", "date_column", metavar="COLUMN", help_text="The column of dates, or of their years, months and days."
    ),
    _make_repeatable_option(
        "--site", "site_column", metavar="COLUMN", help_text="The column of sites, or of a part of their names."
    ),
    click.option("--volume", "volume_column", metavar="COLUMN", help="The column of volumes, or the measure to load."),
    click.option("--contract", "contract_column", metavar="COLUMN", help="The column of contract volumes."),
    _make_repeatable_option("--ignore", metavar="NAME", help_text="A column or a site to leave out."),
    _make_repeatable_option("--keep", metavar="NAME", help_text="A site to load, though it looks like none."),
    click.option("--keep-totals", is_flag=True, help="Load rows and columns that look like totals of the others."),
    click.option("--sum", "sum_rows", is_flag=True, help="Add up a file's rows for one site and date."),
    click.option("--count", is_flag=True, help="Each row is one item, as in a log of scans."),
    click.option("--cumulative/--no-cumulative", default=None, help="Whether the figures are running totals."),
    _make_choice_option("--date-order", "How to read 01/02/2024."),
    _make_choice_option("--calendar", "How years of under four digits are counted."),
    click.option("--year", type=int, metavar="YEAR", help="The year of the first date, if the file names none."),
    click.option("--month", type=int, metavar="MONTH", help="The month of its days, likewise."),
    click.option(
        "--fiscal-year", metavar="RULE", help="When a year's months lie: like starts-apr or ends-mar, or calendar."
    ),
    _make_choice_option("--grain", "What a row covers, if the dates do not show it."),
    _make_choice_option("--decimal", "The decimal mark: 1,234.5 or 1.234,5."),
    _make_repeatable_option("--missing", metavar="TEXT", help_text="What stands for an unknown figure, such as -1."),
    click.option("--timezone", metavar="ZONE", help="The zone in which a timestamp's date is read, like Asia/Seoul."),
    click.option("--replace", is_flag=True, help="Remove stored days that lie within these dates, but are absent."),
)


@click.command(cls=Command)
@click.argument("files", nargs=-1, type=click.Path())
@file_options
@click.option("--dry-run", is_flag=True, help="Say what would be loaded, and change nothing.")
@options.workspace()
def load(workspace: Path, dry_run: bool, **arguments: Any) -> None:
    """Add or correct volumes, or any other --kind of rows, from FILES, or a database's URL.

    FILES are CSV, Excel or Parquet. Without any, it loads from the sources in parcelcast.toml.
    """
    load_and_print(workspace, arguments, dry_run)
    if dry_run:
        click.echo("This was a dry run: nothing was stored.")


def load_and_print(workspace: Path, arguments: dict[str, Any], dry_run: bool = False) -> None:
    """Load the files among the arguments or, if there are none, from the workspace's sources."""
    if arguments["files"]:
        click.echo(loaded := parcelcast.load(workspace=workspace, dry_run=dry_run, **arguments))
        if loaded.kind == "adjustments" and not dry_run:
            from parcelcast.cli.plan_summary import print_pending_effects

            print_pending_effects(workspace)
        return
    from parcelcast.pipeline.volumes import load_sources

    settings = {name: arguments.pop(name) for name in ("orders", "subdivision", "country")}
    replace = arguments.pop("replace")
    is_loaded = False
    for summary in () if any(arguments.values()) else load_sources(workspace, settings, dry_run, replace):
        click.echo(summary)
        is_loaded = True
    if not is_loaded:
        raise UsageError("Name at least one file to load, or a database's URL.")


@click.command(cls=Command)
@options.workspace()
def undo(workspace: Path) -> None:
    """Take back the latest load. Repeat it to go further back."""
    click.echo(f"Took back this load:\n{parcelcast.undo(workspace=workspace)}")
    click.echo("`parcelcast redo` brings it back.")


@click.command(cls=Command)
@options.workspace()
def redo(workspace: Path) -> None:
    """Take back the latest undo, unless something has been loaded since."""
    click.echo(f"Brought back this load:\n{parcelcast.redo(workspace=workspace)}")


COMMANDS = (load, undo, redo)
