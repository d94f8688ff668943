"""Parse rules such as "last Friday of November", which name one day of every year in any country."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import cache, partial

from dateutil.easter import EASTER_ORTHODOX, easter

DayRule = Callable[[int], date]

# These are spelt out because the standard library's names depend on the machine's locale.
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEKS = {"first": 0, "second": 1, "third": 2, "fourth": 3, "1st": 0, "2nd": 1, "3rd": 2, "4th": 3, "last": -1}
# This is not a leap year, so a date that is valid in it is valid in every year.
NON_LEAP_YEAR = 2001


@cache
def chinese_new_year(year: int) -> date:
    """Return the first day of the Chinese New Year, or raise ValueError if `holidays` does not cover the year."""
    from holidays import country_holidays  # Imported late, so that `parcelcast status` starts quickly.

    china = country_holidays("CN", years=year, language="en_US")
    return min(china.get_named("Chinese New Year (Spring Festival)", lookup="exact"))


MOVABLE_FEASTS: dict[str, DayRule] = {
    "easter": easter,
    "orthodox easter": partial(easter, method=EASTER_ORTHODOX),
    "chinese new year": chinese_new_year,
}


def parse_day_rule(text: str) -> DayRule:
    """Parse a rule such as "18 June", "06-18", "last Friday of November" or "Easter" into a function of the year."""
    try:
        rule = _parse_words(text.casefold().split())
        if rule not in MOVABLE_FEASTS.values():
            rule(NON_LEAP_YEAR)
    except (KeyError, ValueError):
        raise ValueError(
            f'{text!r} is not a day of every year. Write it like "18 June", "fourth Thursday of November", '
            '"Easter", "Orthodox Easter" or "Chinese New Year".'
        ) from None
    return rule


def days_by_year(rule: DayRule, years: Iterable[int]) -> dict[int, date]:
    """Apply a rule to each year, leaving out the years for which it has no date."""
    days = {}
    for year in years:
        with suppress(ValueError):
            days[year] = rule(year)
    return days


def _parse_words(words: list[str]) -> DayRule:
    match words:
        case [numbers] if month_day := re.fullmatch(r"(\d\d)-(\d\d)", numbers):
            return partial(date, month=int(month_day[1]), day=int(month_day[2]))
        case [day, month] if day.isdigit():
            return partial(date, month=_index_of_name(month, MONTHS) + 1, day=int(day))
        case [month, day] if day.isdigit():
            return _parse_words([day, month])
        case [week, weekday, "of" | "in", month]:
            return partial(
                _weekday_of_month, WEEKS[week], _index_of_name(weekday, WEEKDAYS), _index_of_name(month, MONTHS) + 1
            )
        case _:
            return MOVABLE_FEASTS[" ".join(words)]


def _index_of_name(word: str, names: tuple[str, ...]) -> int:
    """Return the index of a name that is written in full or as its first three letters."""
    return [word in (name, name[:3]) for name in names].index(True)


def _weekday_of_month(week: int, weekday: int, month: int, year: int) -> date:
    """Return the nth such weekday of a month, where `week` counts from 0 and -1 is the last."""
    days = (date(year, month, 1) + timedelta(days=offset) for offset in range(31))
    return [day for day in days if day.month == month and day.weekday() == weekday][week]
