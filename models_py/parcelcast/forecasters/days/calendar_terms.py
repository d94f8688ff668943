"""Encode `calendar_days` as named families of terms for a regression. Each is an array of days by terms."""

from collections.abc import Iterable

import numpy as np
import polars as pl
from numpy.typing import NDArray

Terms = NDArray[np.float32]

HARMONICS = 8
YEAR_DAYS = 365.25
LONGEST_BREAK = 6  # lost working days; a longer break is taken to act like this one

_HOLIDAY, _WEEKEND, _WORKING = pl.col("is_holiday"), pl.col("is_weekend"), pl.col("is_working_day")
_FIRST_OFF, _LAST_OFF = ~_WORKING & (pl.col("days_off_before") == 0), ~_WORKING & (pl.col("days_off_after") == 0)
_IN_HOLIDAY_BREAK = pl.col("lost_days_in_break") > 0


def calendar_terms(days: pl.DataFrame) -> dict[str, Terms]:
    weekdays = _each(days["weekday"], range(1, 8))
    events = _each_name(days["nearest_event"])
    working_or_weekend = _flags(days, _WORKING, _WEEKEND)
    from_festival, from_new_year = days["days_from_festival"], days["days_from_new_year"]
    around_break = _around_break(days)
    short_runs = _each(days["working_days_in_run"], (1, 2, 3))
    beside_holidays = (days[name] for name in ("holidays_just_before", "holidays_in_break", "holidays_just_after"))
    return {
        "weekday": weekdays,
        "season": _waves(days["day_of_year"]),
        "week_of_year": _weeks_of_year(days["day_of_year"]),
        "day_of_month": np.hstack(
            [_tents(days["day_of_month"], range(1, 32, 3)), _flags(days, pl.col("day_of_month") == 1, "is_month_end")]
        ),
        "any_holiday": _flags(days, _HOLIDAY, _HOLIDAY & ~_WEEKEND, "is_working_weekend"),
        "any_break": _any_break(days, weekdays),
        "short_week": np.hstack([short_runs, _crossed(short_runs, _flags(days, "is_year_end", "is_peak_day"))]),
        "named_holiday": _each_name(days["holiday_name"]),
        "beside_named_holiday": np.hstack([_each_name(names) for names in beside_holidays]),
        "year_end": np.hstack(
            [_each(from_new_year, (-8, -1, 0)), _crossed(_tents(from_new_year, range(-9, 13, 3)), working_or_weekend)]
        ),
        "peak_by_working_days": around_break,
        "event_by_working_days": _crossed(around_break, events),
        "event_by_date": _crossed(_each(from_festival, range(-21, 11)), events),
        "event_by_stretch": _crossed(_tents(from_festival, range(-24, 17, 4)), events),
        "event_by_day_off": _crossed(_crossed(_tents(from_festival, range(-9, 10, 3)), working_or_weekend), events),
    }


def _any_break(days: pl.DataFrame, weekdays: Terms) -> Terms:
    """Effects by weekday and by the length of the break, which every public holiday helps to estimate."""
    sides = [
        pl.col(name) for name in ("lost_days_before", "lost_days_after", "lost_days_2_before", "lost_days_2_after")
    ]
    is_bridge = _WORKING & (pl.col("days_off_before") > 0) & (pl.col("days_off_after") > 0)
    on_any_weekday = _flags(
        days,
        *(is_bridge, _IN_HOLIDAY_BREAK & _FIRST_OFF, _IN_HOLIDAY_BREAK & _LAST_OFF, _HOLIDAY & _LAST_OFF),
        *(side > 0 for side in sides),
        *(side.clip(upper_bound=LONGEST_BREAK).log1p() for side in sides),
    )
    by_weekday = _flags(days, _WEEKEND & _HOLIDAY, _WEEKEND & ~_HOLIDAY & _IN_HOLIDAY_BREAK, sides[0] > 0, sides[1] > 0)
    return np.hstack([on_any_weekday, _crossed(by_weekday, weekdays)])


def _around_break(days: pl.DataFrame) -> Terms:
    """The surge, the shutdown and the rebound, placed by working days so that they move with the break."""
    distances, distance = days["working_days_from_break"], pl.col("working_days_from_break")
    in_break = distance == 0
    stretches = _flags(
        days,
        *(in_break, in_break & _HOLIDAY, in_break & _FIRST_OFF, in_break & _LAST_OFF),
        in_break & ~_HOLIDAY & (pl.col("days_from_festival") < 0),
        *(~_WORKING & distance.is_between(first, last) for first, last in ((-3, -1), (-8, -4), (-13, -9))),
        distance.is_between(4, 8),
    )
    return np.hstack(
        [
            stretches,
            _each(distances, (-4, -3, -2, -1, 1, 2, 3)) * _flags(days, _WORKING),
            _each(days["days_from_festival"], (-1, 0, 1)),
            _tents(distances, range(-14, -4, 3)),
            _tents(distances, range(-29, -18, 5)) * _flags(days, "is_peak_day"),  # for wider windows
        ]
    )


def _waves(day_of_year: pl.Series) -> Terms:
    """Quicker waves are smaller, so a ridge holds them firmer."""
    harmonics = np.arange(1, HARMONICS + 1)
    angles = 2 * np.pi / YEAR_DAYS * _column(day_of_year) * harmonics
    return np.hstack([wave(angles) / harmonics**0.25 for wave in (np.sin, np.cos)], dtype=np.float32)


def _weeks_of_year(day_of_year: pl.Series) -> Terms:
    week_days = YEAR_DAYS / 52
    apart = (_column(day_of_year) - week_days * np.arange(52) + YEAR_DAYS / 2) % YEAR_DAYS - YEAR_DAYS / 2
    return (1 - np.abs(apart) / week_days).clip(min=0).astype(np.float32)


def _flags(days: pl.DataFrame, *terms: pl.Expr | str) -> Terms:
    return (
        days.select(**{str(index): term for index, term in enumerate(terms)}).cast(pl.Float32).fill_null(0).to_numpy()
    )


def _each(positions: pl.Series, values: Iterable[int]) -> Terms:
    return np.asarray(_column(positions) == list(values), dtype=np.float32)


def _each_name(names: pl.Series) -> Terms:
    """A day may have several names, parted by semicolons."""
    named = names.str.split("; ").to_frame("name").with_row_index("day").explode("name").drop_nulls()
    terms = np.zeros((len(names), named["name"].n_unique()), dtype=np.float32)
    terms[named["day"], named["name"].rank("dense") - 1] = 1
    return terms


def _tents(positions: pl.Series, centres: range) -> Terms:
    """Each falls from 1 at its centre to 0 at the next, so together they draw any broken line."""
    return np.asarray(
        np.nan_to_num((1 - np.abs(_column(positions) - centres) / centres.step).clip(min=0)), dtype=np.float32
    )


def _crossed(first: Terms, second: Terms) -> Terms:
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def _column(values: pl.Series) -> Terms:
    return values.cast(pl.Float32).to_numpy()[:, None]
