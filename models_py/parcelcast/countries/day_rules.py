"""Rules in words that name one day of every year, whatever the country's holidays."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, timedelta
from functools import cache, partial

from dateutil.easter import EASTER_ORTHODOX, easter

DayRule = Callable[[int], date]

# Spelt out, because the standard library's names follow the machine's language.
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
WEEKS = {"first": 0, "second": 1, "third": 2, "fourth": 3, "1st": 0, "2nd": 1, "3rd": 2, "4th": 3, "last": -1}
COMMON_YEAR = 2001  # a day that it has comes in every year


@cache
def chinese_new_year(year: int) -> date:
    """Raises ValueError for a year that the `holidays` package does not reach."""
    from holidays import country_holidays  # `status` does without it

    china = country_holidays("CN", years=year, language="en_US")
    return min(china.get_named("Chinese New Year (Spring Festival)", lookup="exact"))


FEASTS: dict[str, DayRule] = {
    "easter": easter,
    "orthodox easter": partial(easter, method=EASTER_ORTHODOX),
    "chinese new year": chinese_new_year,
}


def day_rule(text: str) -> DayRule:
    """Read a rule such as "18 June", "06-18", "last Friday of November" or "Easter"."""
    try:
        rule = _read(text.casefold().split())
        if rule not in FEASTS.values():
            rule(COMMON_YEAR)
    except (KeyError, ValueError):
        raise ValueError(
            f'{text!r} is not a day of every year. Write it like "18 June", "fourth Thursday of November", '
            '"Easter", "Orthodox Easter" or "Chinese New Year".'
        ) from None
    return rule


def days_by_year(rule: DayRule, years: Iterable[int]) -> dict[int, date]:
    """Leave out the years for which the rule knows no day."""
    days = {}
    for year in years:
        with suppress(ValueError):
            days[year] = rule(year)
    return days


def _read(words: list[str]) -> DayRule:
    match words:
        case [numbers] if found := re.fullmatch(r"(\d\d)-(\d\d)", numbers):
            return partial(date, month=int(found[1]), day=int(found[2]))
        case [day, month] if day.isdigit():
            return partial(date, month=_position(month, MONTHS) + 1, day=int(day))
        case [month, day] if day.isdigit():
            return _read([day, month])
        case [week, weekday, "of" | "in", month]:
            return partial(_weekday_of_month, WEEKS[week], _position(weekday, WEEKDAYS), _position(month, MONTHS) + 1)
        case _:
            return FEASTS[" ".join(words)]


def _position(word: str, names: tuple[str, ...]) -> int:
    """Find a name, written in full or by its first three letters."""
    return [word in (name, name[:3]) for name in names].index(True)


def _weekday_of_month(week: int, weekday: int, month: int, year: int) -> date:
    days = (date(year, month, 1) + timedelta(days=offset) for offset in range(31))
    return [day for day in days if day.month == month and day.weekday() == weekday][week]
