"""The steps in order: load, build, backtest, forecast, publish. These functions are the Python API.

Each takes `workspace`, the folder for settings and output. Each raises `ParcelcastError` when the data or the
workspace is at fault, and reports progress to the logger `parcelcast`.
"""

import logging
import os
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path

import polars as pl

from parcelcast import config, defaults, synthetic
from parcelcast.errors import ParcelcastError, UsageError
from parcelcast.holiday_calendar import holiday_calendar
from parcelcast.ingest import ColumnNames, read_volumes
from parcelcast.peak import job, registry
from parcelcast.peak.backtest import backtest_tables
from parcelcast.peak.per_site import MIN_PEAKS
from parcelcast.peak.registry import register_regressor as register_regressor
from parcelcast.warehouse import peak_marts, raw
from parcelcast.warehouse.features import refresh_features
from parcelcast.warehouse.publish import read_published
from parcelcast.warehouse.runs import Run, recorded_run
from parcelcast.warehouse.workspace import open_workspace

logger = logging.getLogger(__name__)

PathName = str | os.PathLike[str]
MAX_LEAD_DAYS = 730


def load(
    files: PathName | Sequence[PathName],
    *,
    workspace: PathName = defaults.WORKSPACE,
    country: str | None = None,
    subdivision: str | None = None,
    date_column: str | None = None,
    site_column: str | None = None,
    volume_column: str | None = None,
    contract_column: str | None = None,
) -> raw.LoadSummary:
    """Add or correct daily volumes from CSV or Parquet files. The first load creates the workspace."""
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else [Path(file) for file in files]
    volumes = read_volumes(paths, ColumnNames(date_column, site_column, volume_column, contract_column))
    return _store(volumes, Path(workspace), country, subdivision, is_synthetic=False)


def build(*, workspace: PathName = defaults.WORKSPACE) -> None:
    """Run `dbt build` and the expectations, and refresh the published tables."""
    with open_workspace(Path(workspace)) as opened, recorded_run(opened, "build") as current:
        refresh_features(current, force=True)


def backtest_peak(
    *,
    workspace: PathName = defaults.WORKSPACE,
    models: Sequence[str] | str | None = None,
    last: int = defaults.BACKTEST_PEAKS,
    lead_days: int = defaults.LEAD_DAYS,
) -> pl.DataFrame:
    """Forecast each of the `last` complete peaks from `lead_days` before it. Returns `peak_backtest_summary`."""
    names = registry.model_names(models)
    _check_backtest_arguments(last, lead_days)
    with (
        open_workspace(Path(workspace)) as opened,
        recorded_run(opened, "backtest peak", models=names, last=last, lead_days=lead_days) as current,
    ):
        refresh_features(current, lead_days=lead_days)
        if not _backtest_peak(current, names, last, lead_days):
            raise ParcelcastError(
                f"No complete peak has volumes from {lead_days} days before it, so there is nothing to backtest. "
                "Load more history, or lower --lead-days. `forecast peak` works without a backtest."
            )
    return read_table("peak_backtest_summary", workspace=workspace)


def forecast_peak(
    *, workspace: PathName = defaults.WORKSPACE, model: str = defaults.PEAK_MODEL, as_of: date | str | None = None
) -> pl.DataFrame:
    """Forecast the first peak that has not ended, from `as_of` or the last loaded day. Returns the daily table."""
    registry.check_name(model)
    day = _as_date(as_of)
    with (
        open_workspace(Path(workspace)) as opened,
        recorded_run(opened, "forecast peak", model=model, as_of=day) as current,
    ):
        refresh_features(current, as_of=day)
        _forecast_peak(current, model, day)
    return read_table("peak_forecast_daily", workspace=workspace)


def run(
    *,
    workspace: PathName = defaults.WORKSPACE,
    model: str = defaults.PEAK_MODEL,
    models: Sequence[str] | str | None = None,
    last: int = defaults.BACKTEST_PEAKS,
    lead_days: int = defaults.LEAD_DAYS,
    as_of: date | str | None = None,
) -> pl.DataFrame:
    """Build, backtest `models`, forecast with `model`, and publish it all at once. Returns the daily forecast."""
    registry.check_name(model)
    names = registry.model_names(models)
    _check_backtest_arguments(last, lead_days)
    day = _as_date(as_of)
    with (
        open_workspace(Path(workspace)) as opened,
        recorded_run(opened, "run", model=model, models=names, last=last, lead_days=lead_days, as_of=day) as current,
    ):
        refresh_features(current, lead_days=lead_days, as_of=day)
        if not _backtest_peak(current, names, last, lead_days):
            logger.warning("No complete peak is loaded yet, so the forecast has no backtest to vouch for it.")
        _forecast_peak(current, model, day)
    return read_table("peak_forecast_daily", workspace=workspace)


def run_study(
    *,
    workspace: PathName = defaults.WORKSPACE,
    models: Sequence[str] | str = "all",
    last: int = defaults.STUDY_PEAKS,
    lead_days: int = defaults.LEAD_DAYS,
) -> pl.DataFrame:
    """Repeat the peak paper's experiment, and publish the `study_*` tables. Returns `study_model_means`."""
    names = registry.model_names(models)
    _check_backtest_arguments(last, lead_days)
    with (
        open_workspace(Path(workspace)) as opened,
        recorded_run(opened, "study", models=names, last=last, lead_days=lead_days) as current,
    ):
        from parcelcast.study.experiment import study_tables

        refresh_features(current, lead_days=lead_days)
        peak_marts.require_events(opened)
        marts = peak_marts.read_peak_marts(opened, lead_days)
        folds = marts.backtest_folds(last, opened.settings.seed, current.fits)
        folds = [fold for fold in folds if fold.past_sites["peak"].n_unique() >= MIN_PEAKS]
        if not folds:
            raise ParcelcastError(
                f"A study needs {MIN_PEAKS} complete peaks to learn from and a later one to test on. Load more history."
            )
        current.replace(study_tables(marts, folds, names))
    return read_table("study_model_means", workspace=workspace)


def demo(*, workspace: PathName = defaults.DEMO_WORKSPACE) -> pl.DataFrame:
    """`run` on five years of a synthetic network, up to today. Returns the daily forecast."""
    logger.info("Generating a synthetic network")
    _store(synthetic.synthetic_network(date.today()), Path(workspace), synthetic.COUNTRY, None, is_synthetic=True)
    return run(workspace=workspace)


def read_table(name: str, *, workspace: PathName = defaults.WORKSPACE) -> pl.DataFrame:
    """Read a published table, such as `peak_forecast_totals`."""
    return read_published(Path(workspace), name)


def _store(
    volumes: pl.DataFrame, folder: Path, country: str | None, subdivision: str | None, is_synthetic: bool
) -> raw.LoadSummary:
    settings_path = folder / config.FILE_NAME
    text = config.settings_text(settings_path, country, subdivision)
    # Try the dates and the settings first, so that a refused first load leaves no workspace behind.
    dates = volumes["date"].sort()
    raw.check_span(dates[0], dates[-1])
    if not folder.exists():
        holiday_calendar(config.parse_settings(text, settings_path), dates[0], dates[-1])
    with open_workspace(folder, text) as opened:
        loaded = raw.store_volumes(opened, volumes, is_synthetic)
    logger.info(
        f"Loaded {loaded.sites:,} sites, {loaded.first_date} to {loaded.last_date}: "
        f"{loaded.added:,} rows added, {loaded.changed:,} changed, {loaded.unchanged:,} unchanged"
    )
    return loaded


def _backtest_peak(current: Run, models: Sequence[str], last: int, lead_days: int) -> bool:
    """Return whether there was a peak to backtest."""
    peak_marts.require_events(current.workspace)
    marts = peak_marts.read_peak_marts(current.workspace, lead_days)
    folds = marts.backtest_folds(last, current.workspace.settings.seed, current.fits)
    if folds:
        tables = backtest_tables(folds, marts.site_days, registry.forecasters(models))
        daily = job.with_ratio_to_maximum(tables["peak_backtest_daily"], marts.site_days)
        current.check("peak_backtest", "forecasts", daily)
        current.replace(tables)
    return bool(folds)


def _forecast_peak(current: Run, model: str, as_of: date | None) -> None:
    peak_marts.require_events(current.workspace)
    peak, lead_days = peak_marts.read_target(current.workspace, as_of)
    marts = peak_marts.read_peak_marts(current.workspace, lead_days)
    fold = marts.fold(peak, current.workspace.settings.seed, current.fits)
    if fold.days.is_empty():
        raise ParcelcastError(
            f"No site has volume in the 28 days to {fold.cutoff_date}, so there is nothing to forecast from. "
            "Load recent volumes, or choose another --as-of."
        )
    logger.info("Forecasting %s from %s with %s", peak, fold.cutoff_date, model)
    tables = job.forecast_tables(fold, model)
    job.report_exceptions(fold, tables["peak_forecast_totals"])
    current.check(
        "peak_forecast", "forecasts", job.with_ratio_to_maximum(tables["peak_forecast_daily"], fold.marts.site_days)
    )
    current.replace(tables)
    current.add_to_history("peak", tables["peak_forecast_daily"])


def _check_backtest_arguments(last: int, lead_days: int) -> None:
    if last < 1:
        raise UsageError(f"--last must be at least 1, not {last}.")
    if abs(lead_days) > MAX_LEAD_DAYS:
        raise UsageError(f"--lead-days must be within {MAX_LEAD_DAYS} days, not {lead_days}.")


def _as_date(day: date | str | None) -> date | None:
    if isinstance(day, str):
        try:
            return date.fromisoformat(day)
        except ValueError:
            raise UsageError(f"Write --as-of like 2024-01-31, not {day!r}.") from None
    return day.date() if isinstance(day, datetime) else day
