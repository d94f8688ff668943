"""Build the folds that the peak and the daily job share: a run of days, all forecast from one cutoff."""

from datetime import date

import polars as pl

from parcelcast.engine.fold import KEY, Fold
from parcelcast.engine.marts import Marts
from parcelcast.engine.store import FitStore

# These are the marts of such a fold, each with the column that says when a row became known.
MARTS: dict[str, str | None] = {
    "calendar_days": None,
    "folds": "cutoff_date",
    "fold_sites": "cutoff_date",
    "fold_days": "cutoff_date",
    "training_days": "usable_from",
    "driver_values": "known_on",
    "driver_leads": "date",
    "training_examples": "usable_from",
    "relative_features": "cutoff_date",
}

# Errors are measured on this many earlier folds. The mart `folds` lists as many of the grid for each requested fold.
CALIBRATION_PEAKS, CALIBRATION_GRID_FOLDS = 6, 4


def build_span_fold(marts: Marts, name: str, cutoff_date: date, seed: int, fits: FitStore) -> Fold:
    """Build one row of the mart `folds`. Folds that are given the same `fits` share the work they have in common."""
    key = (name, cutoff_date, seed, fits)
    if key not in marts.memo:
        fold_key = {"fold": name, "cutoff_date": cutoff_date}
        start_date, end_date = marts["folds"].filter(**fold_key).select("start_date", "end_date").row(0)
        sites, days, features = (
            marts.known_at(cutoff_date).since(mart, cutoff_date).filter(fold=name)
            for mart in ("fold_sites", "fold_days", "relative_features")
        )
        events = marts["calendar_days"].select("date", event=pl.when("is_peak_day").then("nearest_event"))
        days = (
            days.join(sites.drop(*fold_key, "is_active"), on="site")
            .join(features.drop(*fold_key), on=KEY, how="left")
            .join(events, on="date")
        )
        marts.memo[key] = Fold(name, cutoff_date, start_date, end_date, days.sort(KEY), marts, seed, fits)
    fold: Fold = marts.memo[key]
    return fold


def list_closed_sites(fold: Fold) -> pl.Series:
    """List the sites that have had volume, but count as closed at the fold's cutoff."""
    return fold.marts["fold_sites"].filter(fold=fold.name, cutoff_date=fold.cutoff_date, is_active=False)["site"].sort()


def find_calibration_folds(fold: Fold, only_peaks: int | None = None, marts: Marts | None = None) -> list[Fold]:
    """Return the latest peaks that had ended, and the latest folds of the grid, for measuring errors out of sample.

    Their cutoffs follow from the calendar alone, so each is fitted once, whatever is asked for later. They are built
    from the fold's own marts, unless others are given. With `only_peaks`, there are that many peaks and no grid.
    """
    peaks, grid = (only_peaks, 0) if only_peaks else (CALIBRATION_PEAKS, CALIBRATION_GRID_FOLDS)
    earlier = fold.marts["folds"].filter("is_calibration", pl.col("cutoff_date") < fold.cutoff_date)
    earlier = earlier.join(fold.marts["fold_days"], on=["fold", "cutoff_date"], how="semi").sort("cutoff_date", "fold")
    # The first peak was forecast with no other to learn from, so its errors say little about a later one's.
    ended_peaks = earlier.filter(pl.col("end_date") <= fold.cutoff_date, kind="peak")[1:]
    chosen = pl.concat([ended_peaks.tail(peaks), earlier.filter(kind="grid").tail(grid)])
    return [
        build_span_fold(marts or fold.marts, name, cutoff_date, fold.seed, fold.fits)
        for name, cutoff_date in chosen["fold", "cutoff_date"].rows()
    ]
