"""The options that several commands share."""

from collections.abc import Callable
from pathlib import Path

import click

from parcelcast import defaults
from parcelcast.ingest.options import CHOICES

Decorator = Callable[[Callable[..., None]], Callable[..., None]]


def _together(*decorators: Decorator) -> Decorator:
    def apply(command: Callable[..., None]) -> Callable[..., None]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def workspace(default: Path = defaults.WORKSPACE, envvar: str | None = "PARCELCAST_WORKSPACE") -> Decorator:
    return click.option(
        "--workspace",
        type=click.Path(file_okay=False, path_type=Path),
        default=default,
        envvar=envvar,
        show_envvar=True,
        help="The folder for settings, the warehouse and all output.",
    )


load = _together(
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
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run the fits on the Dask cluster at this address.")
lead = click.option("--lead-days", default=defaults.LEAD_DAYS, help="Days from each cutoff to its window.")
models = click.option("--models", metavar="A,B", help="The models to backtest, or `all`, if not the usual ones.")
backtest = _together(
    models,
    click.option("--last", default=defaults.BACKTEST_PEAKS, help="How many complete peaks to backtest."),
    lead,
)
forecast = _together(
    click.option("--model", metavar="NAME", default=defaults.MODEL, help="The model to forecast with."),
    click.option("--as-of", metavar="DATE", help="Forecast from this day rather than the last one loaded."),
)
