"""The command `run`, which does a night's work from end to end. It imports little until it has something to do."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from parcelcast import config, defaults
from parcelcast.pipeline.common import PathName, as_date, as_path, check_range
from parcelcast.pipeline.own_models import has_own_models, own_models
from parcelcast.pipeline.recording import recording_failures
from parcelcast.pipeline.run_arguments import RunArguments, parse_jobs
from parcelcast.warehouse.dbt import start_dbt_early
from parcelcast.warehouse.features import refresh_features
from parcelcast.warehouse.freshness import check_freshness
from parcelcast.warehouse.ledger import read_ledger
from parcelcast.warehouse.publish import needs_report, read_published
from parcelcast.warehouse.repeats import find_identical_run, note_completed_run
from parcelcast.warehouse.runs import Run
from parcelcast.warehouse.suites import may_depend_on_clock
from parcelcast.warehouse.workspace import Workspace, open_workspace

logger = logging.getLogger(__name__)

# For each job, the table in which the forecasts of each checked stage are stored. The job's own forecast comes first.
_RESULTS = {
    "peak": {"peak_forecast": "peak_forecast_daily", "peak_backtest": "peak_backtest_daily"},
    "daily": {"daily_forecast": "daily_forecast"},
    "next-day": {"next_day_forecast": "next_day_forecast"},
    "monthly": {"monthly_forecast": "monthly_forecast"},
}


def run(
    *,
    workspace: PathName = defaults.WORKSPACE,
    jobs: Sequence[str] | str | None = None,
    model: str = defaults.MODEL,
    models: Sequence[str] | str | None = None,
    last: int = defaults.BACKTEST_FOLDS,
    lead_days: int = defaults.LEAD_DAYS,
    days: int = defaults.DAYS,
    months: int = defaults.MONTHS,
    as_of: date | str | None = None,
    scheduler: str | None = None,
    fetch: bool = True,
) -> pl.DataFrame:
    """Load from the sources in the settings, forecast each job, publish, and write the report.

    The peak job is also backtested. If nothing has changed since a run with the same arguments, its results stand, and
    no new forecast is issued.

    Args:
        workspace: The folder for the settings, the warehouse and all output.
        jobs: Any of `peak`, `daily`, `next-day` and `monthly`. The default is `jobs` in the settings, or `peak`.
        model: The model to forecast with, in every job.
        models: The models to backtest, or `all`. The default is the usual ones, and `model`.
        last: How many complete peaks to backtest.
        lead_days: The days from each backtest's cutoff to its peak's window.
        days: How many days the daily job forecasts.
        months: How many months the monthly job forecasts.
        as_of: The day to forecast from. The default is the last loaded day.
        scheduler: The address of a Dask cluster to fit the models on.
        fetch: Whether to load from the sources first.

    Returns:
        The table `peak_forecast_daily` or, without the peak job, the forecast of the first job in the order above.

    Example:
        >>> parcelcast.run(jobs=["peak", "daily"], days=90)
    """
    folder = as_path(workspace)
    check_range("--days", days, 1, defaults.MAX_DAYS)
    check_range("--months", months, 1, defaults.MAX_MONTHS)
    named_jobs = [] if jobs is None else parse_jobs(jobs)
    arguments = RunArguments(named_jobs, model, models, last, lead_days, days, months, as_date(as_of))
    with recording_failures(folder, "run", arguments.describe()), own_models(folder, model, models):
        if fetch:
            _load_sources(folder)
        with open_workspace(folder) as opened:
            arguments = replace(arguments, jobs=named_jobs or parse_jobs(opened.settings.jobs))
            check_freshness(opened, arguments.as_of)
            # Nothing shows that a model of the user's is the same as last time.
            is_kept = not has_own_models() and _keep_last_run(opened, arguments)
        tables = [table for job in arguments.jobs for table in _RESULTS[job].values()]
        if not is_kept:
            with start_dbt_early():
                from parcelcast.pipeline.night import run_jobs

                run_jobs(folder, arguments, scheduler)
            with open_workspace(folder, read_only=True) as opened:
                note_completed_run(opened, None if has_own_models() else arguments.describe(), tables)
        if needs_report(folder) or _has_newer_settings(folder):
            from parcelcast.pipeline.reporting import write_report

            write_report(workspace=folder)
    return read_published(folder, tables[0])


def demo(*, workspace: PathName = defaults.DEMO_WORKSPACE) -> pl.DataFrame:
    """Generate five years of a synthetic network and its customers' announcements, up to today, and `run` on it.

    Args:
        workspace: The folder for the demo, which must hold no real volumes.

    Returns:
        The table `peak_forecast_daily`.

    Example:
        >>> parcelcast.demo(workspace="demo_workspace")
    """
    from parcelcast import synthetic
    from parcelcast.ingest.panel import Panel
    from parcelcast.pipeline.volumes import load_panel

    logger.info("Generating a synthetic network")
    # The network runs on past today, so that its customers have something to announce.
    today = date.today()
    network = synthetic.synthetic_network(today + timedelta(synthetic.LONGEST_LEAD_DAYS), years=6)
    network = network.filter(pl.col("date") > pl.lit(today).dt.offset_by("-5y"))
    customers = synthetic.contract_customers(network)
    volumes = network.filter(pl.col("date") <= today)
    bookings = synthetic.announcements(customers).filter(pl.col("booked_on") <= today)
    origin = {"file": pl.lit("the synthetic network"), "row": pl.int_range(pl.len(), dtype=pl.UInt32)}
    rows, flags = volumes.with_columns(**origin), {"country": synthetic.COUNTRY}
    history = Panel(rows, capacities=synthetic.capacities(volumes), customers=customers)
    load_panel(lambda *_: history, as_path(workspace), flags, is_synthetic=True)
    load_panel(lambda *_: Panel(rows.clear(), bookings=bookings.with_columns(**origin)), as_path(workspace), flags)
    return run(workspace=workspace)


def _load_sources(folder: Path) -> None:
    path = folder / config.FILE_NAME
    if path.exists() and config.parse_settings(config.settings_text(path), path).sources:
        from parcelcast.pipeline.volumes import load_sources

        for summary in load_sources(folder):
            logger.info("%s", summary)


def _keep_last_run(workspace: Workspace, arguments: RunArguments) -> bool:
    """Let the last run's results stand if this one would only repeat them, and tell whether they do."""
    stages = {stage: table for job in arguments.jobs for stage, table in _RESULTS[job].items()}
    if (run_id := find_identical_run(workspace, arguments.describe(), list(stages.values()))) is None:
        return False
    logger.info("Nothing has changed since the last run, so its results stand")
    with workspace.warehouse.connection(read_only=True) as db:
        ledger = read_ledger(db)
        is_behind = ledger.has_missed_a_load(db) or ledger.find_tables_behind(workspace.settings)
    if is_behind:
        from parcelcast.pipeline.catching_up import catch_up  # It is slow to import.

        catch_up(workspace)
    if may_depend_on_clock(workspace.folder):
        _repeat_checks(Run(workspace, "run", arguments.describe()), run_id, arguments.jobs)
    return True


def _repeat_checks(repeated: Run, run_id: str, jobs: Sequence[str]) -> None:
    """Run the suites of an earlier run again, on the marts and on its stored forecasts."""
    from parcelcast.pipeline.night import JOBS_BY_NAME

    with repeated.recording_failure():
        refresh_features(repeated, sorted({folder for job in jobs for folder in JOBS_BY_NAME[job].folders}))
        for job in jobs:
            for stage, table in _RESULTS[job].items():
                if (forecasts := repeated.workspace.query(f"from results.{table} where run_id = ?", run_id)).height:
                    volumes = "daily_volumes" if JOBS_BY_NAME[job].is_daily else "monthly_volumes"
                    repeated.check_forecasts(stage, forecasts, volumes)
        repeated.confirm(run_id)


def _has_newer_settings(folder: Path) -> bool:
    """Tell whether the settings are newer than the report, whose language they may have changed."""
    settings = folder / config.FILE_NAME
    return settings.exists() and settings.stat().st_mtime > (folder / defaults.REPORT_NAME).stat().st_mtime
