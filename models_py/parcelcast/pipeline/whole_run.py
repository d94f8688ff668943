"""The command `run`, which does the peak job from end to end. It imports little until it has something to do."""

import logging
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from parcelcast import config, defaults
from parcelcast.errors import QualityError
from parcelcast.jobs.own_regressors import REGISTERED
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.warehouse.dbt import start_dbt_early
from parcelcast.warehouse.features import refresh_features
from parcelcast.warehouse.publish import read_published
from parcelcast.warehouse.repeats import find_identical_run, note_completed_run
from parcelcast.warehouse.runs import Run
from parcelcast.warehouse.status import needs_report
from parcelcast.warehouse.suites import may_depend_on_clock
from parcelcast.warehouse.workspace import Workspace, has_workspace, open_workspace

logger = logging.getLogger(__name__)

# The table in which the forecasts of each checked stage are stored.
_CHECKED_RESULTS = {"peak_backtest": "peak_backtest_daily", "peak_forecast": "peak_forecast_daily"}


def run(
    *,
    workspace: PathName = defaults.WORKSPACE,
    model: str = defaults.MODEL,
    models: Sequence[str] | str | None = None,
    last: int = defaults.BACKTEST_FOLDS,
    lead_days: int = defaults.LEAD_DAYS,
    as_of: date | str | None = None,
    scheduler: str | None = None,
    fetch: bool = True,
) -> pl.DataFrame:
    """Load from the sources in the settings, backtest, forecast the next peak, publish, and write the report.

    If nothing has changed since a run with the same arguments, its results stand, and no new forecast is issued.

    Args:
        workspace: The folder for the settings, the warehouse and all output.
        model: The model to forecast with.
        models: The models to backtest, or `all`. The default is the usual ones, and `model`.
        last: How many complete peaks to backtest.
        lead_days: The days from each backtest's cutoff to its peak's window.
        as_of: The day to forecast from. The default is the last loaded day.
        scheduler: The address of a Dask cluster to fit the models on.
        fetch: Whether to load from the sources first.

    Returns:
        The table `peak_forecast_daily`.
    """
    folder = as_path(workspace)
    if fetch:
        _load_sources(folder)
    arguments = {"model": model, "models": models, "last": last, "lead_days": lead_days, "as_of": as_of}
    # Nothing shows that a registered regressor is the same as last time.
    if REGISTERED or not has_workspace(folder) or not _keep_last_run(folder, arguments):
        with start_dbt_early():
            from parcelcast.pipeline.peak import backtest_and_forecast

            backtest_and_forecast(folder, model, models, last, lead_days, as_of, scheduler)
        with open_workspace(folder, read_only=True) as opened:
            note_completed_run(opened, None if REGISTERED else arguments)
    if needs_report(folder) or _has_newer_settings(folder):
        from parcelcast.pipeline.reporting import write_report

        write_report(workspace=folder)
    return read_published(folder, "peak_forecast_daily")


def demo(*, workspace: PathName = defaults.DEMO_WORKSPACE) -> pl.DataFrame:
    """Generate five years of a synthetic network and its customers' announcements, up to today, and `run` on it.

    Args:
        workspace: The folder for the demo, which must hold no real volumes.

    Returns:
        The table `peak_forecast_daily`.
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


def _keep_last_run(folder: Path, arguments: Mapping[str, object]) -> bool:
    """Let the last run's results stand if this one would only repeat them, and tell whether they do."""
    with open_workspace(folder, read_only=True) as opened:
        if (run_id := find_identical_run(opened, arguments)) is None:
            return False
        logger.info("Nothing has changed since the last run, so its results stand")
        if may_depend_on_clock(folder):
            _repeat_checks(opened, run_id, arguments)
    return True


def _repeat_checks(workspace: Workspace, run_id: str, arguments: Mapping[str, object]) -> None:
    """Run the suites of an earlier run again, on the marts and on its stored forecasts."""
    from parcelcast.jobs.peak import JOB

    repeated = Run(workspace, "run", arguments)
    try:
        refresh_features(repeated, JOB.folders)
        for stage, table in _CHECKED_RESULTS.items():
            if (forecasts := workspace.query(f"from results.{table} where run_id = ?", run_id)).height:
                repeated.check_forecasts(stage, forecasts, "daily_volumes")
    except QualityError:
        repeated.fail()
        raise
    repeated.confirm(run_id)


def _has_newer_settings(folder: Path) -> bool:
    """Tell whether the settings are newer than the report, whose language they may have changed."""
    settings = folder / config.FILE_NAME
    return settings.exists() and settings.stat().st_mtime > (folder / defaults.REPORT_NAME).stat().st_mtime
