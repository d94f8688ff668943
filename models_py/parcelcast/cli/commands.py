"""The commands. Each calls one function of the Python API, and prints a summary."""

from pathlib import Path
from typing import Any

import click

import parcelcast
from parcelcast import defaults
from parcelcast.cli import dbt, loading, operating, options, outputs, planning
from parcelcast.cli.running import Group
from parcelcast.warehouse.dbt import start_dbt_early

_SUMMARIES = {
    "peak": ["peak_forecast", "peak_backtest"],
    "daily": ["daily_forecast"],
    "next-day": ["next_day_forecast"],
    "monthly": ["monthly_forecast"],
}


@click.group(cls=Group, context_settings={"show_default": True, "help_option_names": ["-h", "--help"]})
@click.version_option(package_name="parcelcast")
def main() -> None:
    """Forecast each site's volume: through a holiday peak, day by day, tomorrow, or by month.

    Try `parcelcast demo`, then `parcelcast run volumes.csv --country KR`.
    """


@main.command()
@options.workspace(defaults.DEMO_WORKSPACE, envvar=None)
def demo(workspace: Path) -> None:
    """Run on a generated, synthetic network."""
    parcelcast.demo(workspace=workspace)
    _print_summary(workspace, "peak_forecast", "peak_backtest")


@main.command()
@click.argument("files", nargs=-1, type=click.Path())
@loading.file_options
@click.option("--fetch/--no-fetch", default=True, help="Whether to load from the sources in parcelcast.toml.")
@click.option(
    "--jobs",
    metavar="A,B",
    help="Any of peak, daily, next-day and monthly.  [default: `jobs` in the settings, or peak]",
)
@options.backtest
@options.forecast
@options.days
@options.months
@options.scheduler
@options.workspace()
def run(workspace: Path, fetch: bool, **arguments: Any) -> None:
    """Load FILES, forecast each of the jobs, publish, and write the report.

    The peak job is also backtested. Without FILES, it loads what is new from the sources in parcelcast.toml, if there
    are any.
    """
    from parcelcast.pipeline.run_arguments import parse_jobs, read_jobs

    names = ("jobs", "model", "models", "last", "lead_days", "days", "months", "as_of", "scheduler")
    run_arguments = {name: arguments.pop(name) for name in names}
    jobs = None if run_arguments["jobs"] is None else parse_jobs(run_arguments["jobs"])
    if any(arguments.values()):
        with start_dbt_early():
            loading.load_and_print(workspace, arguments)
            parcelcast.run(workspace=workspace, fetch=False, **run_arguments)
    else:
        parcelcast.run(workspace=workspace, fetch=fetch, **run_arguments)
    _print_summary(workspace, *(section for job in jobs or read_jobs(workspace) for section in _SUMMARIES[job]))


for command in (*loading.COMMANDS, *outputs.COMMANDS, *operating.COMMANDS, planning.plan, dbt.dbt):
    main.add_command(command)


@main.command()
@options.workspace()
@start_dbt_early()
def build(workspace: Path) -> None:
    """Build the features, check them, and refresh the published tables."""
    parcelcast.build(workspace=workspace)


@main.group()
def backtest() -> None:
    """Score the models on the past."""


@backtest.command("peak")
@options.backtest
@options.scheduler
@options.workspace()
@start_dbt_early()
def backtest_peak(workspace: Path, **arguments: Any) -> None:
    """Forecast each of the last complete peaks from before it began."""
    parcelcast.backtest_peak(workspace=workspace, **arguments)
    _print_summary(workspace, "peak_backtest")


@backtest.command("daily")
@options.models
@options.days
@click.option("--last", default=defaults.BACKTEST_FOLDS, help="How many runs of that many days to backtest.")
@options.scheduler
@options.workspace()
@start_dbt_early()
def backtest_daily(workspace: Path, **arguments: Any) -> None:
    """Forecast the last few runs of days, each from the day before it began."""
    parcelcast.backtest_daily(workspace=workspace, **arguments)
    _print_summary(workspace, "daily_backtest")


@backtest.command("next-day")
@options.models
@click.option("--test-days", type=int, help="How many of the last days to forecast.  [default: a fifth of them]")
@options.scheduler
@options.workspace()
@start_dbt_early()
def backtest_next_day(workspace: Path, **arguments: Any) -> None:
    """Train on the earlier days, then forecast each later one from the day before."""
    parcelcast.backtest_next_day(workspace=workspace, **arguments)
    _print_summary(workspace, "next_day_backtest")


@backtest.command("monthly")
@options.models
@click.option(
    "--test-months", type=int, help="How many of the last months to forecast.  [default: a quarter, up to 24]"
)
@click.option("--one-step", is_flag=True, help="Forecast each from the month before, rather than all from one cutoff.")
@options.scheduler
@options.workspace()
@start_dbt_early()
def backtest_monthly(workspace: Path, **arguments: Any) -> None:
    """Train on the earlier months, then forecast the later ones."""
    parcelcast.backtest_monthly(workspace=workspace, **arguments)
    _print_summary(workspace, "monthly_backtest")


@main.group()
def forecast() -> None:
    """Forecast what is coming."""


@forecast.command("peak")
@options.forecast
@options.scheduler
@options.workspace()
@start_dbt_early()
def forecast_peak(workspace: Path, **arguments: Any) -> None:
    """Forecast the first peak that has not ended."""
    parcelcast.forecast_peak(workspace=workspace, **arguments)
    _print_summary(workspace, "peak_forecast")


@forecast.command("daily")
@options.forecast
@options.days
@options.scheduler
@options.workspace()
@start_dbt_early()
def forecast_daily(workspace: Path, **arguments: Any) -> None:
    """Forecast every site and day of the coming weeks or months."""
    parcelcast.forecast_daily(workspace=workspace, **arguments)
    _print_summary(workspace, "daily_forecast")


@forecast.command("next-day")
@options.forecast
@click.option("--days", default=1, help=f"How many days to forecast, up to {defaults.MAX_NEXT_DAYS}.")
@click.option("--retrain", is_flag=True, help="Train again, even if the saved model is not stale.")
@options.scheduler
@options.workspace()
@start_dbt_early()
def forecast_next_day(workspace: Path, **arguments: Any) -> None:
    """Forecast each site's volume tomorrow."""
    parcelcast.forecast_next_day(workspace=workspace, **arguments)
    _print_summary(workspace, "next_day_forecast")


@forecast.command("monthly")
@options.forecast
@options.months
@options.scheduler
@options.workspace()
@start_dbt_early()
def forecast_monthly(workspace: Path, **arguments: Any) -> None:
    """Forecast each site's monthly totals, after the last complete month."""
    parcelcast.forecast_monthly(workspace=workspace, **arguments)
    _print_summary(workspace, "monthly_forecast")


@main.command()
@click.option("--models", metavar="A,B", default="all", help="The models to set beside the paper's own four.")
@click.option("--last", default=defaults.STUDY_PEAKS, help="How many complete peaks to test on.")
@options.lead
@options.scheduler
@options.workspace()
@start_dbt_early()
def study(workspace: Path, **arguments: Any) -> None:
    """Repeat the peak paper's experiment on your data.

    It takes minutes, and resumes if interrupted.
    """
    parcelcast.run_study(workspace=workspace, **arguments)
    _print_summary(workspace, "study")


@main.command()
@options.workspace()
def checks(workspace: Path) -> None:
    """Write Great Expectations' Data Docs: the suites, and their latest validations."""
    from parcelcast.pipeline.reporting import write_checks

    click.echo(write_checks(workspace=workspace))


def _print_summary(workspace: Path, *sections: str) -> None:
    from parcelcast.cli.summary import print_summary

    print_summary(workspace, sections)
