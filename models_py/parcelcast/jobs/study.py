"""Repeat the peak paper's experiment, as a backtest of the peak job with many variants of its models."""

from collections.abc import Sequence

from parcelcast.engine.fold import Fold
from parcelcast.engine.marts import Marts, Tables
from parcelcast.errors import ParcelcastError
from parcelcast.jobs import peak, steps
from parcelcast.jobs.job import Inputs
from parcelcast.papers.holiday_peaks.experiment import PAPER_MODELS, make_study_tables
from parcelcast.papers.holiday_peaks.per_site import MIN_PEAKS, select_past_peaks


def study(inputs: Inputs, folds: Sequence[Fold], models: Sequence[str]) -> Tables:
    """Make the `study_*` tables, from the folds in which the paper's models have enough peaks to learn from."""
    folds = [fold for fold in folds if select_past_peaks(fold)["peak"].n_unique() >= MIN_PEAKS]
    if not folds:
        raise ParcelcastError(
            f"A study needs {MIN_PEAKS} complete peaks to learn from and a later one to test on. Load more history."
        )
    return make_study_tables(
        Marts(inputs.frames, peak.MARTS),
        folds,
        {name: peak.JOB.get_forecaster(inputs, name) for name in (*PAPER_MODELS, *models)},
        backtest=lambda variants: steps.backtest(peak.UncalibratedPeakJob(), inputs, folds, variants).tables,
    )
