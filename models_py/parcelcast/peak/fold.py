"""What a forecaster is given and what it returns."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from datetime import date
from typing import Protocol, TypeVar, cast

import polars as pl

T = TypeVar("T")


@dataclass(frozen=True)
class Fold:
    """One peak to forecast, and all that was known at its cutoff. Nothing later is in here to leak."""

    peak: str
    cutoff_date: date
    seed: int
    days: pl.DataFrame
    """The rows to forecast: `peak_day_features` for each active site and day of the window."""
    sites: pl.DataFrame
    """`peak_site_features` for each site that had opened, active or not."""
    past_days: pl.DataFrame
    """Like `days`, for the peaks that had ended, as they looked at the same lead. Has their `volume`."""
    past_sites: pl.DataFrame
    """Like `sites`, for those peaks. Has their `total_volume`."""
    history: pl.DataFrame
    """`site_days` up to the cutoff."""
    _fits: dict[Hashable, object] = field(default_factory=dict, init=False, repr=False, compare=False)

    def once(self, key: Hashable, compute: Callable[["Fold"], T]) -> T:
        """Remember a fit, so that an ensemble and its members share it."""
        if key not in self._fits:
            self._fits[key] = compute(self)
        return cast(T, self._fits[key])


@dataclass(frozen=True)
class Forecast:
    """A forecaster's answer. A site that it leaves out gets a fallback, and its note should say why."""

    daily: pl.DataFrame
    """Columns `site`, `date` and `forecast`."""
    notes: dict[str, str] = field(default_factory=dict)
    alphas: dict[str, float] = field(default_factory=dict)


class Forecaster(Protocol):
    def forecast(self, fold: Fold) -> Forecast: ...


@dataclass(frozen=True)
class PeakMarts:
    """The marts that the job reads, each under its own name, cut at one lead."""

    peak_cutoffs: pl.DataFrame
    peak_day_features: pl.DataFrame
    peak_site_features: pl.DataFrame
    peak_outcomes: pl.DataFrame
    site_days: pl.DataFrame

    def complete_peaks(self) -> list[str]:
        """The peaks that can be backtested, oldest first."""
        scorable = self.peak_cutoffs.filter("is_complete").join(self.peak_day_features, on="peak", how="semi")
        return scorable.sort("end_date", "start_date", "peak")["peak"].to_list()

    def fold(self, peak: str, seed: int) -> Fold:
        cutoff_date = self.peak_cutoffs.filter(peak=peak)["cutoff_date"].item()
        history = self.site_days.filter(pl.col("date") <= cutoff_date).sort("site", "date")
        outcomes = self.peak_outcomes.filter(pl.col("end_date") <= cutoff_date).select("peak", "site", "total_volume")
        past_sites = self.peak_site_features.filter("is_active").join(outcomes, on=["peak", "site"])
        past_days = self.peak_day_features.join(past_sites, on=["peak", "site"], how="semi")
        past_days = past_days.join(history.select("site", "date", "volume"), on=["site", "date"])
        return Fold(
            peak=peak,
            cutoff_date=cutoff_date,
            seed=seed,
            days=self.peak_day_features.filter(peak=peak).sort("site", "date"),
            sites=self.peak_site_features.filter(peak=peak).sort("site"),
            past_days=past_days.sort("site", "cutoff_date", "peak", "date"),
            past_sites=past_sites.sort("site", "cutoff_date", "peak"),
            history=history,
        )
