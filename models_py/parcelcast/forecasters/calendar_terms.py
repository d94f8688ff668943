"""Encode `calendar_days` as the terms of a regression, each with a ridge penalty."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from parcelcast.learners.base import Array

# A penalty is in days of evidence: a term seen on that many average days gets half of its estimated effect.
WEEKDAY_PENALTY = 0.01
HOLIDAY_PENALTY = 0.1
EVENT_PENALTY = 1.0  # on how one event differs from the events' common shape
SEASON_PENALTY = 5.0
HARMONICS = 8
LONGEST_BREAK = 6  # lost working days; a longer break is taken to act like this one

_Terms = Iterator[tuple[pl.Expr, float]]

_WEEKDAY, _HOLIDAY, _WEEKEND = pl.col("weekday"), pl.col("is_holiday"), pl.col("is_weekend")
_OFF = ~pl.col("is_working_day")
_FIRST_OFF, _LAST_OFF = _OFF & (pl.col("days_off_before") == 0), _OFF & (pl.col("days_off_after") == 0)


def calendar_terms(days: pl.DataFrame) -> tuple[Array, Array]:
    """Return the design (day, term) and the penalties. The first seven terms are the weekdays."""
    terms, penalties = _terms(
        names=tuple(sorted(days["holiday_name"].drop_nulls().unique())),
        events=tuple(sorted(days["nearest_event"].drop_nulls().unique())),
    )
    return days.select(terms).to_numpy(), penalties


def holiday_terms(count: int) -> NDArray[np.bool_]:
    """Mark all terms but the weekdays, which come first, and the season, which comes last."""
    positions = np.arange(count)
    return (positions >= 7) & (positions < count - 2 * HARMONICS)


@lru_cache
def _terms(names: tuple[str, ...], events: tuple[str, ...]) -> tuple[list[pl.Expr], Array]:
    terms = [
        *((_WEEKDAY.eq(weekday), WEEKDAY_PENALTY) for weekday in range(1, 8)),
        *_any_holiday(),
        *((pl.col("holiday_name") == name, HOLIDAY_PENALTY) for name in names),
        *((term, HOLIDAY_PENALTY) for term in _festival()),
        *((term * (pl.col("nearest_event") == event), EVENT_PENALTY) for term in _festival() for event in events),
        *_season(),
    ]
    columns = [term.cast(pl.Float64).fill_null(0).alias(str(index)) for index, (term, _) in enumerate(terms)]
    return columns, np.array([penalty for _, penalty in terms])


def _any_holiday() -> _Terms:
    """Effects by weekday and by the length of the break, which every public holiday helps to estimate."""
    yield _HOLIDAY, HOLIDAY_PENALTY / 3
    yield _HOLIDAY & ~_WEEKEND, HOLIDAY_PENALTY / 3
    in_holiday_break = pl.col("lost_days_in_break") > 0
    terms = [in_holiday_break & _FIRST_OFF, in_holiday_break & _LAST_OFF, _HOLIDAY & _LAST_OFF]
    for weekday in range(1, 8):
        on_weekday = _WEEKDAY.eq(weekday)
        terms += [on_weekday & _WEEKEND & _HOLIDAY, on_weekday & _WEEKEND & ~_HOLIDAY & in_holiday_break]
        terms += [on_weekday & (pl.col(side) > 0) for side in ("lost_days_before", "lost_days_after")]
    for side in ("lost_days_before", "lost_days_after", "lost_days_2_before", "lost_days_2_after"):
        terms += [pl.col(side) > 0, pl.col(side).clip(upper_bound=LONGEST_BREAK).log1p()]
    yield from ((term, HOLIDAY_PENALTY) for term in terms)


def _festival() -> list[pl.Expr]:
    """The surge, the shutdown and the rebound, placed by working days so that they move with the break."""
    distance, from_festival = pl.col("working_days_from_break"), pl.col("days_from_festival")
    in_break = distance == 0
    terms = [~_OFF & (distance == day) for day in (-4, -3, -2, -1, 1, 2, 3)]
    terms += [in_break, in_break & _HOLIDAY, in_break & _FIRST_OFF, in_break & _LAST_OFF]
    terms += [in_break & ~_HOLIDAY & (from_festival < 0), *(from_festival == day for day in (-1, 0, 1))]
    terms += [_OFF & distance.is_between(first, last) for first, last in ((-3, -1), (-8, -4), (-13, -9))]
    terms += [distance.is_between(4, 8), *(_tent(distance, centre, 3) for centre in (-14, -11, -8, -5))]
    terms += [_tent(distance, centre, 5) * pl.col("is_peak_day") for centre in (-29, -24, -19)]  # wider windows
    return [term.cast(pl.Float64) for term in terms]


def _season() -> _Terms:
    for harmonic in range(1, HARMONICS + 1):
        angle = pl.col("day_of_year") * (2 * np.pi * harmonic / 365.25)
        yield from ((wave, SEASON_PENALTY * harmonic**0.5) for wave in (angle.sin(), angle.cos()))


def _tent(position: pl.Expr, centre: int, reach: int) -> pl.Expr:
    return (1 - (position - centre).abs() / reach).clip(lower_bound=0)
