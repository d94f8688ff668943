"""The steps of the peak job."""

import logging
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import polars as pl

from parcelcast import defaults, synthetic
from parcelcast.errors import ParcelcastError
from parcelcast.ingest.panel import Panel
from parcelcast.peak import job
from parcelcast.peak.backtest import backtest_tables
from parcelcast.peak.fitting import prefit
from parcelcast.peak.parts import total_parts
from parcelcast.peak.per_site import MIN_PEAKS
from parcelcast.peak.registry import FORECASTERS, MAX_SITES_FOR_NETWORKS, SITE_NETWORKS
from parcelcast.pipeline import outputs
from parcelcast.pipeline.common import PathName, as_date, check_range, fitting_run
from parcelcast.pipeline.volumes import load_panel, read_table
from parcelcast.warehouse.features import refresh_features
from parcelcast.warehouse.marts import count_sites, read_peak_marts, read_target, require_events
from parcelcast.warehouse.runs import Run

logger = logging.getLogger(__name__)

MAX_LEAD_DAYS = 730


def backtest_peak(
    *,
    workspace: PathName = defaults.WORKSPACE,
    models: Sequence[str] | str | None = None,
    last: int = defaults.BACKTEST_PEAKS,
    lead_days: int = defaults.LEAD_DAYS,
    scheduler: str | None = None,
) -> pl.DataFrame:
    """Forecast each of the `last` complete peaks from `lead_days` before it. Returns `peak_backtest_summary`."""
    names = FORECASTERS.names(models)
    _check_backtest_arguments(last, lead_days)
    with fitting_run(workspace, scheduler, "backtest peak", models=names, last=last, lead_days=lead_days) as current:
        refresh_features(current, "peak", lead_days=lead_days)
        if not _backtest_peak(current, _affordable(current, names) if models is None else names, last, lead_days):
            raise ParcelcastError(
                f"No complete peak has volumes from {lead_days} days before it, so there is nothing to backtest. "
                "Load more history, or lower --lead-days. `forecast peak` works without a backtest."
            )
    return read_table("peak_backtest_summary", workspace=workspace)


def forecast_peak(
    *,
    workspace: PathName = defaults.WORKSPACE,
    model: str = defaults.MODEL,
    as_of: date | str | None = None,
    scheduler: str | None = None,
) -> pl.DataFrame:
    """Forecast the first peak that has not ended, from `as_of` or the last loaded day. Returns the daily table."""
    FORECASTERS.check(model)
    day = as_date(as_of)
    with fitting_run(workspace, scheduler, "forecast peak", model=model, as_of=day) as current:
        refresh_features(current, "peak", as_of=day)
        _forecast_peak(current, model, day)
    return read_table("peak_forecast_daily", workspace=workspace)


def run(
    *,
    workspace: PathName = defaults.WORKSPACE,
    model: str = defaults.MODEL,
    models: Sequence[str] | str | None = None,
    last: int = defaults.BACKTEST_PEAKS,
    lead_days: int = defaults.LEAD_DAYS,
    as_of: date | str | None = None,
    scheduler: str | None = None,
) -> pl.DataFrame:
    """Build, backtest `models`, forecast with `model`, publish, and write the report. Returns the daily forecast."""
    FORECASTERS.check(model)
    names = FORECASTERS.names(models)
    _check_backtest_arguments(last, lead_days)
    day = as_date(as_of)
    with fitting_run(
        workspace, scheduler, "run", model=model, models=names, last=last, lead_days=lead_days, as_of=day
    ) as current:
        refresh_features(current, "peak", lead_days=lead_days, as_of=day)
        if not _backtest_peak(current, _affordable(current, names) if models is None else names, last, lead_days):
            logger.warning("No complete peak is loaded yet, so the forecast has no backtest to vouch for it.")
        _forecast_peak(current, model, day)
    outputs.write_report(workspace=workspace)
    return read_table("peak_forecast_daily", workspace=workspace)


def run_study(
    *,
    workspace: PathName = defaults.WORKSPACE,
    models: Sequence[str] | str = "all",
    last: int = defaults.STUDY_PEAKS,
    lead_days: int = defaults.LEAD_DAYS,
    scheduler: str | None = None,
) -> pl.DataFrame:
    """Repeat the peak paper's experiment, and publish the `study_*` tables. Returns `study_model_means`."""
    names = FORECASTERS.names(models)
    _check_backtest_arguments(last, lead_days)
    with fitting_run(workspace, scheduler, "study", models=names, last=last, lead_days=lead_days) as current:
        from parcelcast.study.experiment import study_tables

        refresh_features(current, "peak", lead_days=lead_days)
        require_events(current.workspace)
        marts = read_peak_marts(current.workspace, lead_days)
        folds = marts.backtest_folds(last, current.workspace.settings.seed, current.fits)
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
    volumes = synthetic.synthetic_network(date.today())
    rows = volumes.with_row_index("row").with_columns(file=pl.lit("the synthetic network"))
    panel = Panel(rows, capacities=synthetic.capacities(volumes))
    load_panel(lambda *_: panel, Path(workspace), {"country": synthetic.COUNTRY}, is_synthetic=True)
    return run(workspace=workspace)


def _affordable(current: Run, names: list[str]) -> list[str]:
    sites = count_sites(current.workspace)
    if sites <= MAX_SITES_FOR_NETWORKS or current.arguments.get("model") in SITE_NETWORKS:
        return names
    logger.info("With %d sites, %s are backtested only if named in --models", sites, ", ".join(SITE_NETWORKS))
    return [name for name in names if name not in SITE_NETWORKS]


def _backtest_peak(current: Run, models: Sequence[str], last: int, lead_days: int) -> bool:
    """Return whether there was a peak to backtest."""
    require_events(current.workspace)
    marts = read_peak_marts(current.workspace, lead_days)
    folds = marts.backtest_folds(last, current.workspace.settings.seed, current.fits)
    if folds:
        tables = backtest_tables(folds, marts.site_days, FORECASTERS.get_all(models))
        current.check_forecasts("peak_backtest", tables["peak_backtest_daily"])
        current.replace(tables)
    return bool(folds)


def _forecast_peak(current: Run, model: str, as_of: date | None) -> None:
    require_events(current.workspace)
    peak, lead_days = read_target(current.workspace, as_of)
    marts = read_peak_marts(current.workspace, lead_days)
    fold = marts.fold(peak, current.workspace.settings.seed, current.fits)
    if fold.days.is_empty():
        raise ParcelcastError(
            f"No site has volume in the 28 days to {fold.cutoff_date}, so there is nothing to forecast from. "
            "Load recent volumes, or choose another --as-of."
        )
    logger.info("Forecasting %s from %s with %s", peak, fold.cutoff_date, model)
    prefit([fold], [FORECASTERS.get(model)])
    tables = job.forecast_tables(fold, model)
    tables["peak_forecast_parts"] = total_parts(fold, tables["peak_forecast_totals"])
    job.report_exceptions(fold, tables["peak_forecast_totals"])
    current.check_forecasts("peak_forecast", tables["peak_forecast_daily"])
    current.replace(tables)
    current.add_to_history("peak", tables["peak_forecast_daily"])


def _check_backtest_arguments(last: int, lead_days: int) -> None:
    check_range("--last", last, 1)
    check_range("--lead-days", lead_days, -MAX_LEAD_DAYS, MAX_LEAD_DAYS)
