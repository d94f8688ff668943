"""The `parcelcast` command: arguments and messages only."""

import logging
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import parcelcast
from parcelcast import defaults
from parcelcast.errors import ParcelcastError, UsageError

Decorator = Callable[[Callable[..., None]], Callable[..., None]]


class _Progress(logging.Handler):
    """Prints the pipeline's steps and warnings to standard error, with the time elapsed."""

    def __init__(self) -> None:
        super().__init__()
        self.started = time.time()

    def emit(self, record: logging.LogRecord) -> None:
        minutes, seconds = divmod(int(record.created - self.started), 60)
        label = click.style("Warning: ", fg="yellow") if record.levelno >= logging.WARNING else ""
        click.echo(f"{minutes:2}:{seconds:02}  {label}{record.getMessage()}", err=True)


class _Command(click.Command):
    """Shows progress, and turns the pipeline's errors into a message and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        logger, progress = logging.getLogger("parcelcast"), _Progress()
        logger.setLevel(logging.INFO)
        logger.addHandler(progress)
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(errors="replace")  # a legacy console cannot print every site's name
        try:
            return super().invoke(ctx)
        except UsageError as error:
            raise click.UsageError(str(error), ctx) from None
        except ParcelcastError as error:
            raise click.ClickException(str(error)) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise click.ClickException(f"{error}. Check the path, its permissions and the free disk space.") from None
        finally:
            logger.removeHandler(progress)


class _Group(click.Group):
    command_class = _Command
    group_class = type


def _together(*decorators: Decorator) -> Decorator:
    def apply(command: Callable[..., None]) -> Callable[..., None]:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _workspace(default: Path = defaults.WORKSPACE, envvar: str | None = "PARCELCAST_WORKSPACE") -> Decorator:
    return click.option(
        "--workspace",
        type=click.Path(file_okay=False, path_type=Path),
        default=default,
        envvar=envvar,
        show_envvar=True,
        help="The folder for settings, the warehouse and all output.",
    )


_load_options = _together(
    click.option("--country", metavar="CODE", help="Whose public holidays apply, such as KR. Needed once."),
    click.option("--subdivision", metavar="CODE", help="A state or province with holidays of its own, such as BY."),
    click.option("--date", "date_column", metavar="COLUMN", help="The column of dates, if not `date`."),
    click.option("--site", "site_column", metavar="COLUMN", help="The column of sites, if not `site`."),
    click.option("--volume", "volume_column", metavar="COLUMN", help="The column of volumes, if not `volume`."),
    click.option(
        "--contract",
        "contract_column",
        metavar="COLUMN",
        help="The column of contract volumes, if not `contract_volume`.",
    ),
    click.option(
        "--orders", is_flag=True, help="Rows are orders: sum each day's, and take absent days as 0. Needed once."
    ),
)
_lead_option = click.option("--lead-days", default=defaults.LEAD_DAYS, help="Days from each cutoff to its window.")
_models_option = click.option(
    "--models", metavar="A,B", help="The models to backtest, or `all`, if not the usual ones."
)
_backtest_options = _together(
    _models_option,
    click.option("--last", default=defaults.BACKTEST_PEAKS, help="How many complete peaks to backtest."),
    _lead_option,
)
_forecast_options = _together(
    click.option("--model", metavar="NAME", default=defaults.MODEL, help="The model to forecast with."),
    click.option("--as-of", metavar="DATE", help="Forecast from this day rather than the last one loaded."),
)


@click.group(cls=_Group, context_settings={"show_default": True, "help_option_names": ["-h", "--help"]})
@click.version_option(package_name="parcelcast")
def main() -> None:
    """Forecast each site's volume through a holiday peak.

    Try `parcelcast demo`, then `parcelcast run volumes.csv --country KR`.
    """


@main.command()
@_workspace(defaults.DEMO_WORKSPACE, envvar=None)
def demo(workspace: Path) -> None:
    """Run on a generated, synthetic network."""
    parcelcast.demo(workspace=workspace)
    _show(workspace, "forecast", "backtest")


@main.command()
@click.argument("files", nargs=-1, type=click.Path(path_type=Path))
@_load_options
@_backtest_options
@_forecast_options
@_workspace()
def run(
    workspace: Path, model: str, models: str | None, last: int, lead_days: int, as_of: str | None, **load: Any
) -> None:
    """Load FILES, backtest, forecast the next peak, and publish.

    Without FILES, it uses the volumes already loaded.
    """
    if any(load.values()):
        parcelcast.load(workspace=workspace, **load)
    parcelcast.run(workspace=workspace, model=model, models=models, last=last, lead_days=lead_days, as_of=as_of)
    _show(workspace, "forecast", "backtest")


@main.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@_load_options
@_workspace()
def load(**options: Any) -> None:
    """Add or correct daily volumes from CSV or Parquet FILES."""
    parcelcast.load(**options)


@main.command()
@_workspace()
def build(workspace: Path) -> None:
    """Build the features, check them, and refresh the published tables."""
    parcelcast.build(workspace=workspace)


@main.group()
def backtest() -> None:
    """Score the models on the past."""


@backtest.command("peak")
@_backtest_options
@_workspace()
def backtest_peak(workspace: Path, **options: Any) -> None:
    """Forecast each of the last complete peaks from before it began."""
    parcelcast.backtest_peak(workspace=workspace, **options)
    _show(workspace, "backtest")


@backtest.command("next-day")
@_models_option
@click.option("--test-days", type=int, help="How many of the last days to forecast.  [default: a fifth of them]")
@_workspace()
def backtest_next_day(workspace: Path, **options: Any) -> None:
    """Train on the earlier days, then forecast each later one from the day before."""
    parcelcast.backtest_next_day(workspace=workspace, **options)
    _show(workspace, "next_day_backtest")


@main.group()
def forecast() -> None:
    """Forecast what is coming."""


@forecast.command("peak")
@_forecast_options
@_workspace()
def forecast_peak(workspace: Path, **options: Any) -> None:
    """Forecast the first peak that has not ended."""
    parcelcast.forecast_peak(workspace=workspace, **options)
    _show(workspace, "forecast")


@forecast.command("next-day")
@_forecast_options
@click.option("--days", default=1, help=f"How many days to forecast, up to {defaults.MAX_NEXT_DAYS}.")
@click.option("--retrain", is_flag=True, help="Train again, even if the saved model is not stale.")
@_workspace()
def forecast_next_day(workspace: Path, **options: Any) -> None:
    """Forecast each site's volume tomorrow."""
    parcelcast.forecast_next_day(workspace=workspace, **options)
    _show(workspace, "next_day_forecast")


@main.command()
@click.option("--models", metavar="A,B", default="all", help="The models to set beside the paper's own four.")
@click.option("--last", default=defaults.STUDY_PEAKS, help="How many complete peaks to test on.")
@_lead_option
@_workspace()
def study(workspace: Path, **options: Any) -> None:
    """Repeat the peak paper's experiment on your data.

    It takes minutes, and resumes if interrupted.
    """
    parcelcast.run_study(workspace=workspace, **options)
    _show(workspace, "study")


def _show(workspace: Path, *sections: str) -> None:
    from parcelcast.summary import print_summary

    print_summary(workspace, sections)
