"""What a forecaster is given and what it returns."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import ClassVar, Protocol, Self

import polars as pl

from parcelcast.cache import FitCache, cache_key, frames_digest, model_digest


@dataclass(frozen=True)
class PeakMarts:
    """The marts that the job reads, each under its own name, at one lead.

    They are sorted by window or by date, so that every fold's marts are slices of the same memory.
    """

    calendar_days: pl.DataFrame
    training_windows: pl.DataFrame
    peak_day_features: pl.DataFrame
    peak_site_features: pl.DataFrame
    relative_features: pl.DataFrame
    peak_outcomes: pl.DataFrame
    site_days: pl.DataFrame
    training_days: pl.DataFrame

    def known_to(self, name: str, cutoff_date: date) -> Self:
        """Keep what one window may learn from: no volume after its cutoff, and no other window still open then."""
        has_ended = (pl.col("end_date") <= cutoff_date) & (pl.col("cutoff_date") < cutoff_date)
        windows = self.training_windows.filter(has_ended | (pl.col("window_name") == name))
        names = set(windows["window_name"])
        return replace(
            self,
            training_windows=windows,
            peak_day_features=_rows_of(self.peak_day_features, "peak", names),
            peak_site_features=_rows_of(self.peak_site_features, "peak", names),
            relative_features=_rows_of(self.relative_features, "window_name", names),
            peak_outcomes=self.peak_outcomes.filter(pl.col("end_date") <= cutoff_date),
            site_days=_rows_to(self.site_days, cutoff_date),
            training_days=_rows_to(self.training_days, cutoff_date),
        )

    def fold(self, name: str, seed: int, fits: FitCache | None = None) -> "Fold":
        """Folds that are given the same `fits` share the work that they have in common."""
        window = self.training_windows.filter(window_name=name).select("cutoff_date", "start_date", "end_date")
        cutoff_date, start_date, end_date = window.row(0)
        return Fold(name, cutoff_date, start_date, end_date, seed, self.known_to(name, cutoff_date), fits or FitCache())

    def complete_peaks(self) -> list[str]:
        """The peaks that have ended and had an active site at their cutoff, oldest first."""
        windows = self.training_windows.filter(pl.col("end_date") <= self.site_days["date"].max())
        scorable = windows.join(self.peak_day_features, left_on="window_name", right_on="peak", how="semi")
        return scorable.sort("end_date", "start_date", "window_name")["window_name"].to_list()

    def backtest_folds(self, last: int, seed: int, fits: FitCache | None = None) -> list["Fold"]:
        fits = fits or FitCache()
        return [self.fold(peak, seed, fits) for peak in self.complete_peaks()[-last:]]


def _rows_of(mart: pl.DataFrame, column: str, names: Collection[str]) -> pl.DataFrame:
    runs = mart[column].rle().struct.unnest().with_columns(start=pl.col("len").cum_sum() - pl.col("len"))
    slices = (mart.slice(start, length) for length, name, start in runs.rows() if name in names)
    return pl.concat([mart.clear(), *slices], rechunk=False)


def _rows_to(mart: pl.DataFrame, last_date: date) -> pl.DataFrame:
    is_known = mart["date"] <= last_date
    count = int(is_known.sum())
    return mart.head(count) if is_known.head(count).all() else mart.filter(is_known)


@dataclass(frozen=True)
class Fold:
    """One window to forecast, and the marts as they stood at its cutoff. Nothing later is in here to leak."""

    peak: str
    cutoff_date: date
    start_date: date
    end_date: date
    seed: int
    marts: PeakMarts = field(repr=False)
    fits: FitCache = field(repr=False)
    _earlier: dict[str, "Fold"] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def days(self) -> pl.DataFrame:
        """The rows to forecast: `peak_day_features` for each active site and day of the window."""
        return self.marts.peak_day_features.filter(peak=self.peak).sort("site", "date")

    @cached_property
    def sites(self) -> pl.DataFrame:
        """`peak_site_features` for each site that had opened, active or not."""
        return self.marts.peak_site_features.filter(peak=self.peak).sort("site")

    @cached_property
    def past_sites(self) -> pl.DataFrame:
        """Like `sites`, for the peaks that had ended, as they looked at the same lead. Has their `total_volume`."""
        outcomes = self.marts.peak_outcomes.filter(pl.col("peak") != self.peak).select("peak", "site", "total_volume")
        sites = self.marts.peak_site_features.filter("is_active").join(outcomes, on=["peak", "site"])
        return sites.sort("site", "cutoff_date", "peak")

    @cached_property
    def past_days(self) -> pl.DataFrame:
        """Like `days`, for those peaks. Has their `volume`."""
        days = self.marts.peak_day_features.join(self.past_sites, on=["peak", "site"], how="semi")
        days = days.join(self.marts.site_days.select("site", "date", "volume"), on=["site", "date"])
        return days.sort("site", "cutoff_date", "peak", "date")

    @cached_property
    def ended_windows(self) -> pl.DataFrame:
        """The peaks and ordinary windows that had ended, oldest first."""
        return self.marts.training_windows.filter(pl.col("window_name") != self.peak).sort("end_date", "window_name")

    @property
    def peaks_seen(self) -> int:
        return self.marts.peak_outcomes["peak"].n_unique()

    @property
    def knows_last_year(self) -> bool:
        """Whether any site went through this same event a year earlier."""
        return self.sites["days_to_last_year"].is_not_null().any()

    def earlier(self, name: str) -> "Fold":
        """The fold of one of `ended_windows`, for measuring errors out of sample.

        An ordinary window of a large network keeps only its sample of the sites.
        """
        if name not in self._earlier:
            fold = self.marts.fold(name, self.seed, self.fits)
            sample = fold.marts.relative_features.filter(pl.col("sampled_share") < 1, window_name=name)
            if sample.height:
                days = fold.marts.training_days.join(sample, on="site", how="semi", maintain_order="left")
                fold = replace(fold, marts=replace(fold.marts, training_days=days))
            self._earlier[name] = fold
        return self._earlier[name]

    def once(self, model: "Fittable") -> pl.DataFrame:
        """Return the model's fit. An ensemble, its members, later folds and later runs all share it."""
        key = self.key(model)
        fitted = self.fits.get(key)
        return self.fits.put(key, model.fit(self)) if fitted is None else fitted

    def key(self, model: "Fittable") -> str:
        return cache_key(model_digest(model), self.peak, self.seed, self._digest)

    @cached_property
    def _digest(self) -> str:
        # The calendar grows with the data, at an end that this fold never reads.
        calendar = self.marts.calendar_days.filter(pl.col("date") <= max(self.end_date, self.cutoff_date))
        return frames_digest(vars(replace(self.marts, calendar_days=calendar)).values())


@dataclass(frozen=True)
class Forecast:
    """A forecaster's answer. A site that it leaves out gets a fallback, and its note should say why."""

    daily: pl.DataFrame
    """Columns `site`, `date` and `forecast`."""
    notes: dict[str, str] = field(default_factory=dict)
    alphas: dict[str, float] = field(default_factory=dict)
    past_errors: pl.DataFrame | None = None
    """Its forecasts of ended windows, as `ranges.past_errors` gives them. A forecaster with these gets bounds."""


class Forecaster(Protocol):
    """It may also have `needs(fold)`, which lists the fits that it will ask for, so that they can run in parallel."""

    def forecast(self, fold: Fold) -> Forecast: ...


class Fittable(Protocol):
    """A costly step whose result can be cached. Its attributes are its settings."""

    reads: ClassVar[tuple[str, ...]]
    """The marts that it uses. A worker is sent no others."""
    is_per_site: ClassVar[bool]
    """Whether a site's result depends on that site alone, so that the sites can be split among workers."""

    def fit(self, fold: Fold) -> pl.DataFrame: ...


Need = tuple[Fold, Fittable]
