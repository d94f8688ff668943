"""Find the days of the month, of the year or before a festival on which a site is far from its usual volume.

The regressions would shrink such a habit towards the network, or take its days for outliers. So it is divided out of
the volumes before they are fitted, and multiplied back into their forecast.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import prod
from typing import Self

import numpy as np
import polars as pl

from parcelcast.forecasters.days.panel import Panel
from parcelcast.learners.base import Array
from parcelcast.learners.recurrence import MIN_USABLE_FACTOR, Cycle, find_habits

# A habit may begin this long before a festival, as Ramadan does before Eid.
RUN_UP_DAYS = 42
MONTHS_JUDGED, YEARS_JUDGED = 18, 3

_DATE, _WEEKDAY = pl.col("date"), pl.col("weekday") - 1
_LEAP_YEAR = 2000
_MONTHLY_CYCLES = {
    "day_of_month": pl.col("day_of_month"),
    "days_to_month_end": (_DATE.dt.month_end() - _DATE).dt.total_days(),
    "working_day_of_month": pl.col("working_day_of_month"),
    "working_days_to_month_end": pl.col("working_days_to_month_end"),
    "nth_weekday": (pl.col("day_of_month") - 1) // 7 * 7 + _WEEKDAY,
    "nth_last_weekday": (_DATE.dt.month_end() - _DATE).dt.total_days() // 7 * 7 + _WEEKDAY,
}
_YEARLY_CYCLES = {
    "date_of_year": pl.date(_LEAP_YEAR, "month", "day_of_month").dt.ordinal_day(),
    "week_of_year": _DATE.dt.week().cast(pl.Int32) * 7 + _WEEKDAY,
}


@dataclass(frozen=True)
class RecurringDays:
    """The habits of a panel's sites, as factors on their usual volumes."""

    by_kind: Mapping[str, Array]
    """Each kind of notice has its factors, by site and day."""
    factors: Array
    """This is their product."""

    @classmethod
    def find(cls, panel: Panel) -> Self:
        """Find them among the panel's ordinary days. Peaks and holidays have terms of their own in the regressions."""
        is_unusual = panel.days["is_unusual_day"].to_numpy()[panel.past]
        habits = find_habits(np.where(is_unusual, np.nan, panel.volumes), _encode_cycles(panel.days))
        kinds = dict.fromkeys(_MONTHLY_CYCLES, "monthly_habit") | dict.fromkeys(_YEARLY_CYCLES, "yearly_habit")
        by_kind: dict[str, Array] = {}
        for cycle, factors in habits.items():
            kind = kinds.get(cycle, "run_up_habit")
            by_kind[kind] = by_kind.get(kind, 1) * factors
        return cls(by_kind, prod(by_kind.values(), start=np.ones((len(panel.sites), panel.days.height))))

    def remove_from(self, panel: Panel) -> Panel:
        """Divide the habits out of the volumes. A day that a habit all but empties is left out."""
        factors = self.factors[:, panel.past]
        return replace(panel, volumes=panel.volumes / np.where(factors < MIN_USABLE_FACTOR, np.nan, factors))


def _encode_cycles(days: pl.DataFrame) -> dict[str, Cycle]:
    """Give each day its position in every cycle. Each event has a cycle of the days before its festival."""
    is_in_run_up = pl.col("days_to_next_festival") <= RUN_UP_DAYS
    run_ups = {
        f"before {event}": pl.when(is_in_run_up, next_event=event).then("days_to_next_festival")
        for event in days["next_event"].drop_nulls().unique().sort()
    }
    positions = days.select(**_MONTHLY_CYCLES, **_YEARLY_CYCLES, **run_ups).cast(pl.Int64).fill_null(-1)
    cycles = {name: Cycle(positions[name].to_numpy(), MONTHS_JUDGED) for name in _MONTHLY_CYCLES}
    cycles |= {name: Cycle(positions[name].to_numpy(), YEARS_JUDGED, has_runs=True) for name in run_ups}
    # A yearly rise is a season, which the smoothing weighs against the other ways of forecasting the level.
    return cycles | {
        name: Cycle(positions[name].to_numpy(), YEARS_JUDGED, has_runs=True, only_dips=True) for name in _YEARLY_CYCLES
    }
