"""The options that several commands share."""

from collections.abc import Callable
from pathlib import Path

import click

from parcelcast import defaults
from parcelcast.pipeline.common import as_path

Decorator = Callable[[Callable[..., None]], Callable[..., None]]


def combine(*decorators: Decorator) -> Decorator:
    """Return one decorator that adds all these options, in this order."""

    def apply(command: Callable[..., None]) -> Callable[..., None]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def workspace(default: Path = defaults.WORKSPACE, envvar: str | None = "PARCELCAST_WORKSPACE") -> Decorator:
    """Return the option --workspace, with its default folder and the environment variable that overrides that."""
    return click.option(
        "--workspace",
        type=click.Path(file_okay=False, path_type=Path),
        default=default,
        envvar=envvar,
        callback=lambda _context, _option, folder: as_path(folder),
        show_envvar=True,
        help="The folder for settings, the warehouse and all output.",
    )


language = click.option(
    "--language",
    type=click.Choice(defaults.LANGUAGES, case_sensitive=False),
    help="The language to write in.  [default: `language` in the settings, or en]",
)
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run the fits on the Dask cluster at this address.")
lead = click.option("--lead-days", default=defaults.LEAD_DAYS, help="Days from each cutoff to its window.")
days = click.option("--days", default=defaults.DAYS, help=f"How many days to forecast, up to {defaults.MAX_DAYS}.")
months = click.option(
    "--months", default=defaults.MONTHS, help=f"How many months to forecast, up to {defaults.MAX_MONTHS}."
)
models = click.option("--models", metavar="A,B", help="The models to backtest, or `all`, if not the usual ones.")
backtest = combine(
    models,
    click.option("--last", default=defaults.BACKTEST_FOLDS, help="How many complete peaks to backtest."),
    lead,
)
forecast = combine(
    click.option("--model", metavar="NAME", default=defaults.MODEL, help="The model to forecast with."),
    click.option("--as-of", metavar="DATE", help="Forecast from this day rather than the last one loaded."),
)
