"""Find the rows of a forecast that an adjustment covers."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from parcelcast.config import Adjustment


class Scope(NamedTuple):
    """An adjustment's rows, and the rest of its period, over which a total is shared as well."""

    rows: NDArray[np.intp]
    """These are the covered rows that can still change."""
    known_volume: float
    """This much has already come in the period."""
    unseen_days_per_day: float
    """The period has this many coming days outside the forecast, for each day that has passed or is in it."""


class Scopes:
    """Looks up the scopes of adjustments in one forecast."""

    def __init__(self, days: pl.DataFrame, groups: pl.DataFrame, volumes: pl.DataFrame) -> None:
        """Index a forecast's `days`, which are sorted by site.

        Args:
            days: The forecast, with each day's `known_volume`.
            groups: Each `site` with its `member` of each `level` of grouping.
            volumes: The `volume` of each `site` on each past `date` that a total's period may include.
        """
        self.cutoff_date, self.first_date, self.last_date = days.select(
            pl.min("cutoff_date"), first=pl.min("date"), last=pl.max("date")
        ).row(0)
        self._dates = days["date"].to_numpy()
        self._known_volumes = days["known_volume"].cast(pl.Float64).to_numpy()
        self._groups = groups
        self._earlier_volumes = volumes.filter(pl.col("date") <= self.cutoff_date, pl.col("date") < self.first_date)
        runs = days["site"].rle().struct.unnest().with_columns(end=pl.col("len").cum_sum())
        self._rows_by_site = {site: np.arange(end - count, end) for count, site, end in runs.rows()}

    @property
    def sites(self) -> Collection[str]:
        return self._rows_by_site.keys()

    def find(self, adjustment: Adjustment) -> Scope:
        """Return the scope of an adjustment. It has no rows if the adjustment changes nothing in this forecast."""
        sites, start, end = self._select_sites(adjustment), adjustment.start, adjustment.last_date
        rows = np.concatenate([np.arange(0), *(self._rows_by_site[site] for site in sites)])
        rows = rows[(self._dates[rows] >= np.datetime64(start)) & (self._dates[rows] <= np.datetime64(end))]
        open_rows = rows[np.isnan(self._known_volumes[rows])]
        if not len(open_rows) or adjustment.change[0] not in ("add_total", "set_total"):
            return Scope(open_rows, known_volume=0.0, unseen_days_per_day=0.0)

        earlier = self._earlier_volumes.filter(pl.col("date") >= start, pl.col("site").is_in(sites))
        seen_days = _count_days(max(start, self.first_date), min(end, self.last_date)) + earlier["date"].n_unique()
        known_volume = np.nansum(self._known_volumes[rows]) + earlier["volume"].sum()
        return Scope(open_rows, float(known_volume), _count_days(start, end) / seen_days - 1)

    def _select_sites(self, adjustment: Adjustment) -> list[str]:
        if adjustment.sites:
            return [site for site in dict.fromkeys(adjustment.sites) if site in self._rows_by_site]
        sites = list(self._rows_by_site)
        for level, members in (adjustment.where or {}).items():
            chosen = set(self._groups.filter(pl.col("member").is_in(members), level=level)["site"])
            sites = [site for site in sites if site in chosen]
        return sites


def _count_days(first: date, last: date) -> int:
    return (last - first).days + 1
