"""`auto`: the mean of `pooled_trees` and `seasonal_poisson`, with bounds from its own past errors.

The trees start from the recent level, the regression from the long run and the season, so their errors differ.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import polars as pl

from parcelcast.peak import ranges
from parcelcast.peak.fold import Fold, Forecast
from parcelcast.peak.pooled_trees import POOLED_TREES
from parcelcast.peak.seasonal_poisson import SEASONAL_POISSON

MEMBERS = (POOLED_TREES, SEASONAL_POISSON)
CALIBRATION_PEAKS = 6
CALIBRATION_ORDINARY_WINDOWS = 4


@dataclass(frozen=True)
class Auto:
    def fit(self, fold: Fold) -> pl.DataFrame:
        """A site that only one member can serve gets that member's forecast."""
        days = pl.concat(member.forecast(fold).daily for member in MEMBERS)
        return days.group_by("site", "date").agg(pl.col("forecast").mean()).sort("site", "date")

    def forecast(self, fold: Fold) -> Forecast:
        # The first peak was forecast knowing no other, so its errors would not speak for this one.
        peaks = [fold.earlier(name) for name in _ended_peaks(fold)[1:][-CALIBRATION_PEAKS:]]
        ordinary_names = fold.ended_windows.filter("is_clear_of_peaks")["window_name"]
        ordinary = [fold.earlier(name) for name in ordinary_names.tail(CALIBRATION_ORDINARY_WINDOWS)]
        # LightGBM releases the interpreter, so the trees can grow on a second core while the regressions are solved.
        with ThreadPoolExecutor(1) as pool:
            trees = [pool.submit(window.once, POOLED_TREES) for window in (fold, *peaks)]
            for window in (fold, *peaks, *ordinary):
                window.once(SEASONAL_POISSON)
            for task in trees:
                task.result()

        errors = ranges.past_errors(
            fold,
            peaks=[(window, window.once(self)) for window in peaks],
            ordinary=[(window, window.once(SEASONAL_POISSON)) for window in ordinary],
        )
        return Forecast(fold.once(self), notes=_thin_evidence(fold), past_errors=errors)


def _ended_peaks(fold: Fold) -> list[str]:
    is_seen = pl.col("window_name").is_in(set(fold.past_sites["peak"]))
    return fold.ended_windows.filter(is_seen)["window_name"].to_list()


def _thin_evidence(fold: Fold) -> dict[str, str]:
    sites = fold.sites.filter("is_active")
    if fold.peaks_seen == 0:
        note = "Thin evidence: no earlier peak is loaded, so no surge is forecast and the bounds are wide."
    elif fold.peaks_seen == 1:
        note = "Thin evidence: only one earlier peak is loaded, so the bounds are wide."
    elif not fold.knows_last_year:
        note = "Thin evidence: last year's peak of this event is not known, so its shape comes from other peaks."
    else:
        sites = sites.filter(earlier_peaks=0)
        note = "Thin evidence: the site has been through no peak, so it borrows the network's shape."
    return dict.fromkeys(sites["site"], note)


AUTO = Auto()
