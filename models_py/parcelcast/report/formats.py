"""Format numbers, dates and names as a reader expects them, in the current language."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from math import floor, isclose, log10
from typing import Any, Literal

from babel.dates import format_date
from babel.numbers import format_compact_decimal

from parcelcast.engine.members import UNGROUPED
from parcelcast.report.language import _, current_language, ngettext, number, translate_stored

Row = Mapping[str, Any]

# A headline figure is rounded to the largest power of ten that fits this many times into its 80% range.
STEPS_IN_RANGE = 10
DIGITS_WITHOUT_RANGE = 3
IN_WORDS_FROM = 1_000_000
MAX_NAMES_LISTED = 5
# A forecast that differs from the model's by no more than this volume has not been adjusted.
ADJUSTMENT_TOLERANCE = 1e-3


def amount(volume: float) -> str:
    """Format a volume, with one decimal if it is below 10."""
    return number(volume, 1 if 0 < abs(volume) < 10 else 0)


def signed_amount(volume: float) -> str:
    return "+" * (volume > 0) + amount(volume)


def headline_amount(volume: float, range_row: Row | None = None) -> str:
    """Format a headline figure with no more digits than the 80% range in `range_row` supports.

    Without a range, three significant digits are kept. Millions and above are written in words.
    """
    if range_row and range_row.get("lower_80") is not None and range_row["upper_80"] > range_row["lower_80"]:
        power = floor(log10((range_row["upper_80"] - range_row["lower_80"]) / STEPS_IN_RANGE))
        power = min(power, _order_of_magnitude(volume) - 1)  # Keep two digits, however wide the range.
    else:
        power = _order_of_magnitude(volume) + 1 - DIGITS_WITHOUT_RANGE
    volume = round(volume, -power)
    if abs(volume) < IN_WORDS_FROM:
        return amount(volume)
    locale = current_language().locale
    length: Literal["long", "short"] = "long" if "long" in locale.compact_decimal_formats else "short"
    in_words = format_compact_decimal(volume, format_type=length, fraction_digits=9, locale=locale)
    return in_words.replace("-", "\N{MINUS SIGN}").replace(" ", "\N{NO-BREAK SPACE}")


def range_80(row: Row) -> str | None:
    return None if row["lower_80"] is None else _format_range(amount(row["lower_80"]), amount(row["upper_80"]))


def headline_range(row: Row) -> str | None:
    """Format a row's 80% range, rounded like its headline figure."""
    if row["lower_80"] is None:
        return None
    return _format_range(headline_amount(row["lower_80"], row), headline_amount(row["upper_80"], row))


def is_adjusted(row: Row) -> bool:
    """Tell whether a planner's adjustment moved the forecast away from the model's."""
    return row.get("model_forecast") is not None and not isclose(row["model_forecast"], row["forecast"])


def unadjusted_forecast(row: Row) -> str | None:
    """Format the model's own forecast if an adjustment changed it, and otherwise return None."""
    return amount(row["model_forecast"]) if is_adjusted(row) else None


def percent(points: float) -> str:
    return f"{number(points, 1)}%"


def whole_percent(points: float) -> str:
    return f"{number(points)}%"


def percent_change(ratio: float) -> str:
    """Format a ratio as a signed percentage change, so that 1.05 is +5.0%."""
    points = round(100 * (ratio - 1), 1)
    return "+" * (points > 0) + percent(points)


def service_level(probability: float) -> str:
    """Format a probability as a percentage, with a decimal only if it needs one, as in 95% and 97.5%."""
    return f"{units(100 * probability)}%"


def units(count: float) -> str:
    """Format a count of people, hours or trucks, with a decimal only if it needs one."""
    return number(count, 1 if round(count, 1) % 1 else 0)


def multiple(ratio: float) -> str:
    return _("{ratio}×", ratio=number(ratio, 1))


def chance(probability: float) -> str:
    """Format a probability, but never as 0% or 100%, because a model's certainty is not the world's."""
    if probability < 0.01:
        return "<1%"
    if probability > 0.99:
        return ">99%"
    return whole_percent(100 * probability)


def day(when: date) -> str:
    # Translators: a message made of E, d, M and y is a date pattern: https://babel.pocoo.org/en/latest/dates.html
    return _format_date(when, _("EEE d MMM"))


def day_and_year(when: date) -> str:
    return _format_date(when, _("EEE d MMM y"))


def full_day(when: date) -> str:
    return _format_date(when, _("d MMMM y"))


def month(when: date) -> str:
    return _format_date(when, _("MMMM y"))


def short_weekday(when: date) -> str:
    return _format_date(when, "EEE")


def days_between(first: date, last: date) -> str:
    """Format a range of dates, giving the year only once if both ends share it."""
    if first == last:
        return day_and_year(first)
    if first.year != last.year:
        return _format_range(day_and_year(first), day_and_year(last))
    return _("{first} to {last} {year}", first=day(first), last=day(last), year=last.year)


def date_span(row: Row) -> str:
    """Format the range from a row's `start_date` to its `end_date`."""
    return days_between(row["start_date"], row["end_date"])


def short_date_span(row: Row) -> str:
    """Format the range from a row's `start_date` to its `end_date`, without the year."""
    first, last = row["start_date"], row["end_date"]
    if first == last:
        return day(first)
    return _format_range(_format_date(first, _("d MMM")), _format_date(last, _("d MMM")))


def site_count(count: int) -> str:
    return ngettext("{count} site", "{count} sites", count)


def name_list(names: Sequence[str]) -> str:
    """List the first few names, and count the rest."""
    first = ", ".join(names[:MAX_NAMES_LISTED])
    more = len(names) - MAX_NAMES_LISTED
    return _("{names} and {count} more", names=first, count=number(more)) if more > 0 else first


def named_sites(names: Sequence[str], total_sites: int | None = None) -> str:
    """List site names after the word "Sites", since the names may be bare numbers."""
    if len(names) == total_sites and total_sites > 1:
        return _("All sites")
    return ngettext("Site {names}", "Sites {names}", len(names), names=name_list(names))


def group_name(member: str) -> str:
    return _("(none)") if member == UNGROUPED else member


def member_name(row: Row) -> str:
    """Name a row's `member`. A group has its grouping after it, since it may share its name with a site."""
    if row["level"] == "network":
        return _("All sites")
    return str(row["member"]) if row["level"] == "site" else f"{group_name(row['member'])} ({row['level']})"


def job_name(job: str) -> str:
    return {"peak": _("Peak"), "daily": _("Daily"), "next_day": _("Next day"), "monthly": _("Monthly")}[job]


def peak_title(peak: str) -> str:
    """Turn a peak's id into a title, so that `lunar_new_year_2027` becomes Lunar New Year 2027.

    The id of an event's second occurrence in one year ends in `_2`.
    """
    match = re.fullmatch(r"(.+)_(\d{4})(?:_(\d+))?", peak)
    if match is None:
        return peak
    event_id, year, occurrence = match.groups()
    event = translate_stored(" ".join(word[:1].upper() + word[1:] for word in event_id.split("_")))
    return _("{event} {year}", event=event, year=year) + (f" ({occurrence})" if occurrence else "")


def _format_range(first: str, last: str) -> str:
    return _("{first} to {last}", first=first, last=last)


def _format_date(when: date, pattern: str) -> str:
    return format_date(when, pattern, current_language().locale)


def _order_of_magnitude(volume: float) -> int:
    return floor(log10(abs(volume))) if volume else 0
