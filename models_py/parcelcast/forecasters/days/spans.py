"""The folds that the peak and the daily job share: a run of days, all forecast from one cutoff."""

from datetime import date

import polars as pl

from parcelcast.engine.fold import KEY, Fold
from parcelcast.engine.marts import Marts
from parcelcast.engine.store import FitStore

# The marts of such a fold, and the column that says when each row became known.
MARTS: dict[str, str | None] = {
    "calendar_days": None,
    "folds": "cutoff_date",
    "fold_sites": "cutoff_date",
    "fold_days": "cutoff_date",
    "training_days": "date",
    "driver_values": "known_on",
    "training_examples": "date",
    "relative_features": "cutoff_date",
}


def span_fold(marts: Marts, name: str, cutoff_date: date, seed: int, fits: FitStore) -> Fold:
    """Build one row of the mart `folds`. Folds that are given the same `fits` share the work they have in common."""
    key = (name, cutoff_date, seed, fits)
    if key not in marts.memo:
        own = {"fold": name, "cutoff_date": cutoff_date}
        start_date, end_date = marts["folds"].filter(**own).select("start_date", "end_date").row(0)
        sites, days, features = (
            marts.known_at(cutoff_date).since(mart, cutoff_date).filter(fold=name)
            for mart in ("fold_sites", "fold_days", "relative_features")
        )
        days = days.join(sites.drop(*own, "is_active"), on="site").join(features.drop(*own), on=KEY, how="left")
        marts.memo[key] = Fold(name, cutoff_date, start_date, end_date, days.sort(KEY), marts, seed, fits)
    fold: Fold = marts.memo[key]
    return fold


def closed_sites(fold: Fold) -> pl.Series:
    return fold.marts["fold_sites"].filter(fold=fold.name, cutoff_date=fold.cutoff_date, is_active=False)["site"].sort()


def calibration_folds(fold: Fold, peaks: int, grid: int) -> list[Fold]:
    """The latest peaks that had ended, and the latest folds of the grid, for measuring errors out of sample.

    Their cutoffs follow from the calendar alone, so each is fitted once, whatever is asked for later.
    """
    earlier = fold.marts["folds"].filter("is_calibration", pl.col("cutoff_date") < fold.cutoff_date)
    earlier = earlier.join(fold.marts["fold_days"], on=["fold", "cutoff_date"], how="semi").sort("cutoff_date", "fold")
    # The first peak was forecast knowing no other, so its errors would not speak for a later one.
    ended_peaks = earlier.filter(pl.col("end_date") <= fold.cutoff_date, kind="peak")[1:]
    chosen = pl.concat([ended_peaks.tail(peaks), earlier.filter(kind="grid").tail(grid)])
    return [
        span_fold(fold.marts, name, day, fold.seed, fold.fits) for name, day in chosen["fold", "cutoff_date"].rows()
    ]
