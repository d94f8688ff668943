"""Arrange volumes, the calendar and the drivers as the groups of series that Chronos-2 forecasts together."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from math import ceil

import numpy as np
import polars as pl

from parcelcast.engine.fold import KEY
from parcelcast.learners.base import Array

# A group's sites share one copy of the covariates. The memory of a pass grows with the square of its series.
MAX_GROUP_SITES = 32
RAMP_DAYS_BEFORE, RAMP_DAYS_AFTER = 21, 8
# A revised driver is shown as it stood this many days before each date.
REVISION_LEADS = (1, 7, 14, 28, 56)

_FROM_FESTIVAL = pl.col("days_from_festival")
CALENDAR_COVARIATES = {
    "is_working_day": pl.col("is_working_day"),
    "is_holiday": pl.col("is_holiday"),
    "lost_days_before": pl.col("lost_days_before") + pl.col("lost_days_2_before") / 2,
    "lost_days_after": pl.col("lost_days_after") + pl.col("lost_days_2_after") / 2,
    "ramp_to_festival": pl.when(_FROM_FESTIVAL <= 0).then(1 + _FROM_FESTIVAL / RAMP_DAYS_BEFORE).clip(0),
    "ramp_from_festival": pl.when(_FROM_FESTIVAL > 0).then(1 - _FROM_FESTIVAL / RAMP_DAYS_AFTER).clip(0),
}


@dataclass(frozen=True)
class Span:
    """The days that the network sees: `context_days` up to the cutoff, and `horizon_days` after it."""

    cutoff_date: date
    context_days: int
    horizon_days: int

    @property
    def first_date(self) -> date:
        return self.cutoff_date - timedelta(self.context_days - 1)

    def lay_out(self, dates: pl.Series, values: pl.Series) -> Array:
        """Place values by their dates, with NaN on the other days. Of several values for a date, the last counts."""
        places = dates.to_physical().to_numpy() - (self.first_date - date(1970, 1, 1)).days
        series = np.full(self.context_days + self.horizon_days, np.nan)
        is_inside = (places >= 0) & (places < len(series))
        series[places[is_inside]] = values.to_numpy()[is_inside]
        return series


@dataclass(frozen=True)
class Group:
    """The input of one pass through the network."""

    sites: list[str]
    volumes: Array
    """There is a row for each site, and a column for each day up to the cutoff."""
    covariates: list[Array]
    """Each starts on the same day as the volumes, and runs to the end of the horizon."""


def build_groups(history: pl.DataFrame, calendar: pl.DataFrame, drivers: pl.DataFrame, span: Span) -> Iterator[Group]:
    """Group the sites that have any volume in the span's context.

    The network cannot be told which site a covariate belongs to, so only sites with the same drivers share a group.

    Args:
        history: The `site`, `date` and `volume` that were known at the cutoff.
        calendar: Rows of the mart `calendar_days`.
        drivers: The rows of the mart `driver_values` that were known at the cutoff.
        span: The days to arrange.
    """
    columns = calendar.select(**CALENDAR_COVARIATES).cast(pl.Float64).fill_null(0)
    calendar_series = [span.lay_out(calendar["date"], column) for column in columns]
    is_recent = pl.col("date") >= span.first_date
    revisions = drivers.filter(is_recent).sort("precedence", "known_on").partition_by("site", as_dict=True)

    volumes, driver_series, alike_sites = {}, {}, defaultdict(list)
    for (site,), rows in sorted(history.filter(is_recent).drop_nulls().partition_by("site", as_dict=True).items()):
        volumes[site] = span.lay_out(rows["date"], rows["volume"])[: span.context_days]
        own = _keep_informative(list(_lay_out_drivers(revisions.get((site,), drivers.clear()), span)), span)
        signature = b"".join(series.tobytes() for series in own)
        driver_series[signature] = own
        alike_sites[signature].append(site)

    for signature, sites in alike_sites.items():
        for members in np.array_split(sites, ceil(len(sites) / MAX_GROUP_SITES)):
            own_volumes = np.array([volumes[site] for site in members])
            first = int(np.isfinite(own_volumes).any(axis=0).argmax())
            covariates = [series[first:] for series in (*calendar_series, *driver_series[signature])]
            yield Group(members.tolist(), own_volumes[:, first:], _keep_informative(covariates, span))


def _lay_out_drivers(revisions: pl.DataFrame, span: Span) -> Iterator[Array]:
    """Yield one series for each of a site's drivers, or several for a driver whose values are revised.

    A revised driver's past values are final and its coming ones are not, so in one series the bookings still to come
    would look like a collapse. Each of its series shows every day, past or coming, at one and the same lead, and so
    ends that many days after the cutoff.
    """
    for _, rows in sorted(revisions.partition_by("driver", as_dict=True).items()):
        is_revised = rows.n_unique([*KEY, "precedence", "value"]) > rows.n_unique([*KEY, "precedence"])
        if not is_revised:
            yield span.lay_out(rows["date"], rows["value"])
            continue
        for lead in REVISION_LEADS:
            seen_on = pl.col("date") - timedelta(lead)
            known = rows.filter(pl.col("known_on") <= seen_on, seen_on <= span.cutoff_date)
            yield span.lay_out(known["date"], known["value"])
            if lead >= span.horizon_days:
                break


def _keep_informative(covariates: list[Array], span: Span) -> list[Array]:
    """Drop repeated series, and those that never varied by the cutoff, which the network would have no scale for."""
    distinct = {series.tobytes(): series for series in covariates}.values()
    pasts = ((series, series[: -span.horizon_days]) for series in distinct)
    return [series for series, past in pasts if np.fmax.reduce(past) > np.fmin.reduce(past)]
