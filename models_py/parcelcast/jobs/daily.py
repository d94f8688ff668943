"""The daily job: each site and day after a cutoff, through ordinary weeks, holidays and peaks alike."""

import logging
from collections.abc import Sequence
from datetime import date, timedelta

import polars as pl

from parcelcast.engine.backtest import concat_days
from parcelcast.engine.fold import Fold, Forecaster
from parcelcast.engine.issuing import Issued
from parcelcast.engine.marts import Marts, Tables
from parcelcast.engine.registry import Registry
from parcelcast.engine.rollups import PERIODS
from parcelcast.errors import ParcelcastError
from parcelcast.forecasters.days.spans import MARTS, build_span_fold, find_calibration_folds
from parcelcast.jobs import spans
from parcelcast.jobs.job import Inputs, Job
from parcelcast.jobs.pretrained import CHRONOS2, configure_forecaster

logger = logging.getLogger(__name__)

MODELS = Registry(dict(spans.MODELS), spans.FALLBACKS, optional=[CHRONOS2])
MIN_HISTORY_DAYS = 14


class DailyJob(Job):
    name = "daily"
    models = MODELS
    folders = ("folds",)
    own_marts = MARTS | dict.fromkeys(("site_days", "peak_windows"))
    is_planned = True
    forecast_periods = tuple(PERIODS)
    backtest_periods = ("whole",)

    def get_forecaster(self, inputs: Inputs, name: str) -> Forecaster:
        return configure_forecaster(self.models, name, inputs.settings, find_calibration_folds)

    def select_peaks(self, inputs: Inputs) -> pl.DataFrame:
        return inputs.frames["peak_windows"]

    def find_calibration_folds(self, inputs: Inputs, fold: Fold, forecaster: Forecaster) -> Sequence[Fold]:
        return find_calibration_folds(fold)

    def make_forecast_tables(self, inputs: Inputs, issued: Issued) -> Tables:
        assert issued.sums is not None
        return {"daily_forecast": issued.days, "rollups": issued.sums}

    def make_backtest_tables(self, inputs: Inputs, results: Sequence[Issued]) -> Tables:
        fold = results[0].fold
        by_site, summary = spans.score_by_site_and_overall(results)
        summary = summary.with_columns(days=(fold.end_date - fold.cutoff_date).days)
        return {
            "daily_backtest": concat_days(results).drop("note"),
            "daily_backtest_scores": by_site,
            "daily_backtest_summary": summary.sort("daily_wape", "model"),
            "driver_scores": spans.score_span_drivers(inputs, results),
        }


JOB = DailyJob()


def build_forecast_fold(inputs: Inputs, cutoff_date: date, days: int) -> Fold:
    """Build the fold of the `days` after a cutoff."""
    return spans.require_open_sites(build_folds(inputs, [cutoff_date], days)[0])


def build_backtest_folds(inputs: Inputs, cutoffs: Sequence[date], days: int) -> list[Fold]:
    """Build a fold for each cutoff at which some site was open."""
    folds = [fold for fold in build_folds(inputs, cutoffs, days) if fold.days.height]
    if not folds:
        raise ParcelcastError(f"No site was open on any cutoff from {cutoffs[0]} to {cutoffs[-1]}. Load more history.")
    return folds


def build_folds(inputs: Inputs, cutoffs: Sequence[date], days: int) -> list[Fold]:
    """Build a fold of `days` for each cutoff. The marts must have been built with a request for each."""
    marts, name = Marts.of(inputs.frames, MARTS), f"next_{days}_days"
    return [build_span_fold(marts, name, cutoff, inputs.settings.seed, inputs.fits) for cutoff in cutoffs]


def choose_backtest_cutoffs(first_date: date, last_date: date, days: int, last: int) -> list[date]:
    """Step back from the last loaded day by `days` at a time, while enough history is left. The oldest comes first."""
    loaded_days = (last_date - first_date).days + 1
    possible = (loaded_days - MIN_HISTORY_DAYS) // days
    if possible < 1:
        raise ParcelcastError(
            f"A backtest of {days} days needs {days + MIN_HISTORY_DAYS} days of volumes, and {loaded_days} are loaded. "
            "Lower --days, or load more history. `forecast daily` works without a backtest."
        )
    if possible < last:
        needed = last * days + MIN_HISTORY_DAYS
        logger.warning("Backtesting from %d cutoffs, not %d: those need %d days of volumes.", possible, last, needed)
    return [last_date - timedelta(days * back) for back in range(min(last, possible), 0, -1)]
