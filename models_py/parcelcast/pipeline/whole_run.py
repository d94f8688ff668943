"""`run`: the peak job from end to end. It imports little until it knows that there is something to do."""

import logging
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from parcelcast import config, defaults
from parcelcast.jobs.own_regressors import REGISTERED
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.warehouse.dbt import dbt_warming_up
from parcelcast.warehouse.publish import read_published
from parcelcast.warehouse.repeats import is_repeat, note_done
from parcelcast.warehouse.status import needs_report
from parcelcast.warehouse.workspace import has_workspace, open_workspace

logger = logging.getLogger(__name__)

_RESULTS = ("peak_forecast_totals", "peak_backtest_summary")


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
    """Load from the settings' sources, backtest `models`, forecast with `model`, publish, and write the report.

    Returns the daily forecast. If nothing has changed since the same run, its results stand, and no new forecast is
    issued.
    """
    folder = as_path(workspace)
    if fetch:
        _load_sources(folder)
    # Nothing shows that a registered regressor is the same as last time.
    arguments = None if REGISTERED else (model, models, last, lead_days, as_of)
    if arguments and has_workspace(folder) and _is_repeat(folder, arguments):
        logger.info("Nothing has changed since the last run, so its results stand")
    else:
        with dbt_warming_up():
            from parcelcast.pipeline.peak import backtest_and_forecast

            inputs = backtest_and_forecast(folder, model, models, last, lead_days, as_of, scheduler)
        with open_workspace(folder, read_only=True) as opened:
            note_done(opened, arguments, _RESULTS, inputs)
    if needs_report(folder) or _has_newer_settings(folder):
        from parcelcast.pipeline.reporting import write_report

        write_report(workspace=folder)
    return read_published(folder, "peak_forecast_daily")


def demo(*, workspace: PathName = defaults.DEMO_WORKSPACE) -> pl.DataFrame:
    """`run` on five years of a synthetic network, up to today. Returns the daily forecast."""
    from parcelcast import synthetic
    from parcelcast.ingest.panel import Panel
    from parcelcast.pipeline.volumes import load_panel

    logger.info("Generating a synthetic network")
    volumes = synthetic.synthetic_network(date.today())
    rows = volumes.with_row_index("row").with_columns(file=pl.lit("the synthetic network"))
    panel = Panel(rows, capacities=synthetic.capacities(volumes))
    load_panel(lambda *_: panel, as_path(workspace), {"country": synthetic.COUNTRY}, is_synthetic=True)
    return run(workspace=workspace)


def _load_sources(folder: Path) -> None:
    path = folder / config.FILE_NAME
    if path.exists() and config.parse_settings(config.settings_text(path), path).sources:
        from parcelcast.pipeline.volumes import load_sources

        for summary in load_sources(folder):
            logger.info("%s", summary)


def _is_repeat(folder: Path, arguments: object) -> bool:
    with open_workspace(folder, read_only=True) as opened:
        return is_repeat(opened, arguments, _RESULTS)


def _has_newer_settings(folder: Path) -> bool:
    """`language` changes the report, and no result."""
    settings = folder / config.FILE_NAME
    return settings.exists() and settings.stat().st_mtime > (folder / defaults.REPORT_NAME).stat().st_mtime
