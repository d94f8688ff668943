"""Encode `calendar_days` as named families of terms for a regression. Each is an array of days by terms."""

from collections.abc import Iterable

import numpy as np
import polars as pl
from numpy.typing import NDArray

Terms = NDArray[np.float32]

HARMONICS = 8
YEAR_DAYS = 365.25
# A break that loses more working days than this is taken to act like one that loses this many.
LONGEST_BREAK = 6

_HOLIDAY, _WEEKEND, _WORKING = pl.col("is_holiday"), pl.col("is_weekend"), pl.col("is_working_day")
_FIRST_OFF, _LAST_OFF = ~_WORKING & (pl.col("days_off_before") == 0), ~_WORKING & (pl.col("days_off_after") == 0)
_IN_HOLIDAY_BREAK = pl.col("lost_days_in_break") > 0


def encode_calendar(days: pl.DataFrame) -> dict[str, Terms]:
    """Return every family of terms for some rows of `calendar_days`. Each regression uses a part of them."""
    weekdays = _one_hot(days["weekday"], range(1, 8))
    events = _one_hot_names(days["nearest_event"])
    working_or_weekend = _indicators(days, _WORKING, _WEEKEND)
    from_festival, from_new_year = days["days_from_festival"], days["days_from_new_year"]
    around_break = _encode_days_around_break(days)
    short_runs = _one_hot(days["working_days_in_run"], (1, 2, 3))
    beside_holidays = (days[name] for name in ("holidays_just_before", "holidays_in_break", "holidays_just_after"))
    return {
        "weekday": weekdays,
        "season": _fourier_terms(days["day_of_year"]),
        "week_of_year": _encode_weeks_of_year(days["day_of_year"]),
        "day_of_month": np.hstack(
            [
                _linear_splines(days["day_of_month"], range(1, 32, 3)),
                _indicators(days, pl.col("day_of_month") == 1, "is_month_end"),
            ]
        ),
        "any_holiday": _indicators(days, _HOLIDAY, _HOLIDAY & ~_WEEKEND, "is_working_weekend"),
        "any_break": _encode_any_break(days, weekdays),
        "short_week": np.hstack(
            [short_runs, _interactions(short_runs, _indicators(days, "is_year_end", "is_peak_day"))]
        ),
        "named_holiday": _one_hot_names(days["holiday_name"]),
        "beside_named_holiday": np.hstack([_one_hot_names(names) for names in beside_holidays]),
        "year_end": np.hstack(
            [
                _one_hot(from_new_year, (-8, -1, 0)),
                _interactions(_linear_splines(from_new_year, range(-9, 13, 3)), working_or_weekend),
            ]
        ),
        "peak_by_working_days": around_break,
        "event_by_working_days": _interactions(around_break, events),
        "event_by_date": _interactions(_one_hot(from_festival, range(-21, 11)), events),
        "event_by_stretch": _interactions(_linear_splines(from_festival, range(-24, 17, 4)), events),
        "event_by_day_off": _interactions(
            _interactions(_linear_splines(from_festival, range(-9, 10, 3)), working_or_weekend), events
        ),
    }


def _encode_any_break(days: pl.DataFrame, weekdays: Terms) -> Terms:
    """Encode a break's effects by weekday and by its length, which every public holiday helps to estimate."""
    sides = [
        pl.col(name) for name in ("lost_days_before", "lost_days_after", "lost_days_2_before", "lost_days_2_after")
    ]
    is_bridge = _WORKING & (pl.col("days_off_before") > 0) & (pl.col("days_off_after") > 0)
    on_any_weekday = _indicators(
        days,
        *(is_bridge, _IN_HOLIDAY_BREAK & _FIRST_OFF, _IN_HOLIDAY_BREAK & _LAST_OFF, _HOLIDAY & _LAST_OFF),
        *(side > 0 for side in sides),
        *(side.clip(upper_bound=LONGEST_BREAK).log1p() for side in sides),
    )
    by_weekday = _indicators(
        days, _WEEKEND & _HOLIDAY, _WEEKEND & ~_HOLIDAY & _IN_HOLIDAY_BREAK, sides[0] > 0, sides[1] > 0
    )
    return np.hstack([on_any_weekday, _interactions(by_weekday, weekdays)])


def _encode_days_around_break(days: pl.DataFrame) -> Terms:
    """Encode the surge, the shutdown and the rebound by working days, so that they move with the break."""
    distances, distance = days["working_days_from_break"], pl.col("working_days_from_break")
    in_break = distance == 0
    stretches = _indicators(
        days,
        *(in_break, in_break & _HOLIDAY, in_break & _FIRST_OFF, in_break & _LAST_OFF),
        in_break & ~_HOLIDAY & (pl.col("days_from_festival") < 0),
        *(~_WORKING & distance.is_between(first, last) for first, last in ((-3, -1), (-8, -4), (-13, -9))),
        distance.is_between(4, 8),
    )
    return np.hstack(
        [
            stretches,
            _one_hot(distances, (-4, -3, -2, -1, 1, 2, 3)) * _indicators(days, _WORKING),
            _one_hot(days["days_from_festival"], (-1, 0, 1)),
            _linear_splines(distances, range(-14, -4, 3)),
            _linear_splines(distances, range(-29, -18, 5))
            * _indicators(days, "is_peak_day"),  # These serve wider windows.
        ]
    )


def _fourier_terms(day_of_year: pl.Series) -> Terms:
    """Encode the annual season. Higher harmonics are scaled down, so that the ridge penalty shrinks them more."""
    harmonics = np.arange(1, HARMONICS + 1)
    angles = 2 * np.pi / YEAR_DAYS * _as_column(day_of_year) * harmonics
    return np.hstack([wave(angles) / harmonics**0.25 for wave in (np.sin, np.cos)], dtype=np.float32)


def _encode_weeks_of_year(day_of_year: pl.Series) -> Terms:
    """Build a linear spline basis with a knot in each week, which wraps around the year's end."""
    week_days = YEAR_DAYS / 52
    apart = (_as_column(day_of_year) - week_days * np.arange(52) + YEAR_DAYS / 2) % YEAR_DAYS - YEAR_DAYS / 2
    return (1 - np.abs(apart) / week_days).clip(min=0).astype(np.float32)


def _indicators(days: pl.DataFrame, *terms: pl.Expr | str) -> Terms:
    return (
        days.select(**{str(index): term for index, term in enumerate(terms)}).cast(pl.Float32).fill_null(0).to_numpy()
    )


def _one_hot(positions: pl.Series, values: Iterable[int]) -> Terms:
    return np.asarray(_as_column(positions) == list(values), dtype=np.float32)


def _one_hot_names(names: pl.Series) -> Terms:
    """Give each name an indicator. A day may have several names, separated by semicolons."""
    named = names.str.split("; ").to_frame("name").with_row_index("day").explode("name").drop_nulls()
    terms = np.zeros((len(names), named["name"].n_unique()), dtype=np.float32)
    terms[named["day"], named["name"].rank("dense") - 1] = 1
    return terms


def _linear_splines(positions: pl.Series, centres: range) -> Terms:
    """Build a linear spline basis: each term falls from 1 at its own centre to 0 at the next."""
    return np.asarray(
        np.nan_to_num((1 - np.abs(_as_column(positions) - centres) / centres.step).clip(min=0)), dtype=np.float32
    )


def _interactions(first: Terms, second: Terms) -> Terms:
    """Multiply each term of one family by each term of another."""
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def _as_column(values: pl.Series) -> Terms:
    return values.cast(pl.Float32).to_numpy()[:, None]
