"""The daily job: each site and day after a cutoff, through ordinary weeks, holidays and peaks alike."""

import logging
from collections.abc import Sequence
from datetime import date, timedelta

from parcelcast.engine.backtest import all_days, driver_scores
from parcelcast.engine.backtest import backtest as backtest_folds
from parcelcast.engine.fold import Fold
from parcelcast.engine.marts import Marts
from parcelcast.engine.registry import Registry
from parcelcast.engine.rollups import rollups
from parcelcast.engine.scores import score_spans
from parcelcast.errors import ParcelcastError
from parcelcast.forecasters.days.spans import MARTS, span_fold
from parcelcast.jobs import spans
from parcelcast.jobs.job import Inputs, Job, Results

logger = logging.getLogger(__name__)

MODELS = Registry(dict(spans.MODELS), spans.FALLBACKS)
JOB = Job("daily", MODELS, folders=("folds",), own_marts=MARTS | {"site_days": None})
MIN_HISTORY_DAYS = 14


def backtest_cutoffs(first_date: date, last_date: date, days: int, last: int) -> list[date]:
    """Runs of `days` that end with the loaded days, oldest first. Those with too little before them are left out."""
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


def forecast(inputs: Inputs, model: str, cutoff_date: date, days: int) -> Results:
    (fold,) = daily_folds(inputs, [cutoff_date], days)
    spans.require_open_sites(fold)
    issued = JOB.forecast(inputs, fold, model)
    return Results(
        issued.days,
        {"daily_forecast": issued.days, "rollups": rollups(issued, inputs.frames["site_groups"]), **issued.tables},
    )


def backtest(inputs: Inputs, models: Sequence[str], cutoffs: Sequence[date], days: int) -> Results:
    folds = [fold for fold in daily_folds(inputs, cutoffs, days) if fold.days.height]
    if not folds:
        raise ParcelcastError(f"No site was open on any cutoff from {cutoffs[0]} to {cutoffs[-1]}. Load more history.")
    results = backtest_folds(folds, MODELS.get_all(models), JOB.fallbacks, spans.actuals(inputs))
    rows = all_days(results)
    totals = spans.site_totals(results)
    tables = {
        "daily_backtest": rows,
        "driver_scores": driver_scores(results, spans.always_known(inputs)),
        "daily_backtest_scores": score_spans(rows, totals, by=["site"]),
        "daily_backtest_summary": score_spans(rows, totals, by=[]).with_columns(days=days).sort("daily_wape", "model"),
    }
    return Results(rows, tables)


def daily_folds(inputs: Inputs, cutoffs: Sequence[date], days: int) -> list[Fold]:
    marts = Marts.of(inputs.frames, MARTS)
    return [span_fold(marts, f"next_{days}_days", cutoff, inputs.settings.seed, inputs.fits) for cutoff in cutoffs]
