"""Numbers, dates and names as a reader expects them, in the current language."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from math import floor, isclose, log10
from typing import Any, Literal

from babel.dates import format_date
from babel.numbers import format_compact_decimal

from parcelcast.report.language import _, current, ngettext, number, stored

Row = Mapping[str, Any]

STEPS_IN_RANGE = 10  # a headline is rounded to the largest power of ten that its 80% range spans this many times
DIGITS_WITHOUT_RANGE = 3
IN_WORDS_FROM = 1_000_000
NAMES_LISTED = 5


def amount(volume: float) -> str:
    return number(volume, 1 if 0 < abs(volume) < 10 else 0)


def signed_amount(volume: float) -> str:
    return "+" * (volume > 0) + amount(volume)


def rounded(volume: float, like: Row | None = None) -> str:
    """A headline figure, with no more digits than the 80% range of the row `like` supports."""
    if like and like.get("lower_80") is not None and like["upper_80"] > like["lower_80"]:
        power = floor(log10((like["upper_80"] - like["lower_80"]) / STEPS_IN_RANGE))
        power = min(power, _magnitude(volume) - 1)  # however wide the range, two digits stay
    else:
        power = _magnitude(volume) + 1 - DIGITS_WITHOUT_RANGE
    volume = round(volume, -power)
    if abs(volume) < IN_WORDS_FROM:
        return amount(volume)
    locale = current().locale
    length: Literal["long", "short"] = "long" if "long" in locale.compact_decimal_formats else "short"
    in_words = format_compact_decimal(volume, format_type=length, fraction_digits=9, locale=locale)
    return in_words.replace("-", "\N{MINUS SIGN}").replace(" ", "\N{NO-BREAK SPACE}")


def range_80(row: Row) -> str | None:
    return None if row["lower_80"] is None else _between(amount(row["lower_80"]), amount(row["upper_80"]))


def rounded_range(row: Row) -> str | None:
    return None if row["lower_80"] is None else _between(rounded(row["lower_80"], row), rounded(row["upper_80"], row))


def is_adjusted(row: Row) -> bool:
    return row.get("model_forecast") is not None and not isclose(row["model_forecast"], row["forecast"])


def models_own(row: Row) -> str | None:
    """The model's figure, where an adjustment has changed it."""
    return amount(row["model_forecast"]) if is_adjusted(row) else None


def percent(points: float) -> str:
    return f"{number(points, 1)}%"


def whole_percent(points: float) -> str:
    return f"{number(points)}%"


def change(ratio: float) -> str:
    points = round(100 * (ratio - 1), 1)
    return "+" * (points > 0) + percent(points)


def times(ratio: float) -> str:
    return _("{ratio}×", ratio=number(ratio, 1))


def chance(probability: float) -> str:
    """A model's certainty is not the world's."""
    return "<1%" if probability < 0.01 else ">99%" if probability > 0.99 else whole_percent(100 * probability)


def day(when: date) -> str:
    # Translators: a message made of E, d, M and y is a date pattern: https://babel.pocoo.org/en/latest/dates.html
    return _dated(when, _("EEE d MMM"))


def day_and_year(when: date) -> str:
    return _dated(when, _("EEE d MMM y"))


def full_day(when: date) -> str:
    return _dated(when, _("d MMMM y"))


def month(when: date) -> str:
    return _dated(when, _("MMMM y"))


def short_weekday(when: date) -> str:
    return _dated(when, "EEE")


def days_between(first: date, last: date) -> str:
    if first == last:
        return day_and_year(first)
    if first.year != last.year:
        return _between(day_and_year(first), day_and_year(last))
    return _("{first} to {last} {year}", first=day(first), last=day(last), year=last.year)


def span(row: Row) -> str:
    return days_between(row["start_date"], row["end_date"])


def short_span(row: Row) -> str:
    first, last = row["start_date"], row["end_date"]
    return day(first) if first == last else _between(_dated(first, _("d MMM")), _dated(last, _("d MMM")))


def site_count(count: int) -> str:
    return ngettext("{count} site", "{count} sites", count)


def listed(names: Sequence[str]) -> str:
    """The first few, and a count of the rest."""
    first = ", ".join(names[:NAMES_LISTED])
    more = len(names) - NAMES_LISTED
    return _("{names} and {count} more", names=first, count=number(more)) if more > 0 else first


def named_sites(names: Sequence[str], of_all: int | None = None) -> str:
    """Say that these are sites, since their names may be bare numbers."""
    if len(names) == of_all and of_all > 1:
        return _("All sites")
    return ngettext("Site {names}", "Sites {names}", len(names), names=listed(names))


def job_name(job: str) -> str:
    return {"peak": _("Peak"), "daily": _("Daily"), "next_day": _("Next day"), "monthly": _("Monthly")}[job]


def peak_title(peak: str) -> str:
    """`lunar_new_year_2027` is Lunar New Year 2027. An event's second turn in one year ends in `_2`."""
    found = re.fullmatch(r"(.+)_(\d{4})(?:_(\d+))?", peak)
    if found is None:
        return peak
    event = stored(" ".join(word[:1].upper() + word[1:] for word in found[1].split("_")))
    return _("{event} {year}", event=event, year=found[2]) + (f" ({found[3]})" if found[3] else "")


def _between(first: str, last: str) -> str:
    return _("{first} to {last}", first=first, last=last)


def _dated(when: date, pattern: str) -> str:
    return format_date(when, pattern, current().locale)


def _magnitude(volume: float) -> int:
    return floor(log10(abs(volume))) if volume else 0
