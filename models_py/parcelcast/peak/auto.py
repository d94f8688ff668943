"""`auto`: the mean of `pooled_trees` and `seasonal_poisson`, with bounds from its own past errors.

The trees start from the recent level, the regression from the long run and the season, so their errors differ.
"""

from dataclasses import dataclass

import polars as pl

from parcelcast.peak import ranges
from parcelcast.peak.fitting import fit_needs
from parcelcast.peak.fold import Fold, Forecast, Need
from parcelcast.peak.pooled_trees import POOLED_TREES
from parcelcast.peak.seasonal_poisson import SEASONAL_POISSON

MEMBERS = (POOLED_TREES, SEASONAL_POISSON)
CALIBRATION_PEAKS = 6
CALIBRATION_ORDINARY_WINDOWS = 4


@dataclass(frozen=True)
class Auto:
    def needs(self, fold: Fold) -> list[Need]:
        peaks, ordinary = _calibration_windows(fold)
        members = [need for window in (fold, *reversed(peaks)) for member in MEMBERS for need in member.needs(window)]
        return members + [(window, SEASONAL_POISSON) for window in ordinary]

    def forecast(self, fold: Fold) -> Forecast:
        fit_needs(self.needs(fold))
        peaks, ordinary = _calibration_windows(fold)
        errors = ranges.past_errors(
            fold,
            peaks=[(window, _mean_of_members(window)) for window in peaks],
            ordinary=[(window, window.once(SEASONAL_POISSON)) for window in ordinary],
        )
        return Forecast(_mean_of_members(fold), notes=_thin_evidence(fold), past_errors=errors)


def _mean_of_members(fold: Fold) -> pl.DataFrame:
    """A site that only one member can serve gets that member's forecast."""
    days = pl.concat(member.forecast(fold).daily for member in MEMBERS)
    return days.group_by("site", "date").agg(pl.col("forecast").mean()).sort("site", "date")


def _calibration_windows(fold: Fold) -> tuple[list[Fold], list[Fold]]:
    # The first peak was forecast knowing no other, so its errors would not speak for this one.
    peaks = _ended_peaks(fold)[1:][-CALIBRATION_PEAKS:]
    ordinary = fold.ended_windows.filter("is_clear_of_peaks")["window_name"].tail(CALIBRATION_ORDINARY_WINDOWS)
    return [fold.earlier(name) for name in peaks], [fold.earlier(name) for name in ordinary]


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
