"""Parse one date as people write it, in any language and calendar.

One cell is often ambiguous, so the result lists every valid reading. `dates` then decides for the whole column.
"""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache

from parcelcast.ingest.cells import languages
from parcelcast.ingest.options import CHOICES

DATE_ORDERS = CHOICES["date_order"]
MAX_DISTINCT_DATES = 200_000
MAX_LENGTH = 60
# Words that may appear in a date besides the names of months and weekdays.
DATE_WORDS = {
    *"년월일年月日",
    "m",
    "st",
    "nd",
    "rd",
    "th",
    "of",
    "de",
    "er",
    "\u0433",
    "พศ",
    "năm",
    "tháng",
    "thg",
    "ngày",
}
TIME_SUFFIX = r"(?i)[\sT_,]+(?:오전|오후|上午|下午)?\s*\d{1,2}(?::\d{2}|시|時|时).*$"
# Excel stores a date as a count of days. This range covers the years 1954 to 2173.
EXCEL_SERIALS = range(20_000, 100_000)
EXCEL_EPOCH = date(1899, 12, 30)

# For each calendar, what to add to a year of fewer than four digits to get the Gregorian year.
YEAR_OFFSETS = {"buddhist": 1957, "minguo": 1911, "reiwa": 2018, "heisei": 1988}
ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "民國": 1911, "民国": 1911}
ERA = rf"(?:中[華华])?({'|'.join(ERAS)})\.? ?(\d{{1,3}}|元)"
# The range stops before 2600 and starts after 2512, because 250101 and 260101 are days and not Buddhist months.
BUDDHIST_YEARS = range(2513, 2600)
BUDDHIST_YEAR_OFFSET = 543
MINGUO_YEARS = range(100, 150)
VALID_YEARS = range(1900, 3000)
# As in strptime, a two-digit year below this is in the 2000s, and any other in the 1900s.
TWO_DIGIT_YEAR_PIVOT = 69


@dataclass(frozen=True)
class DateReading:
    """The possible interpretations of one cell as a date."""

    by_order: Mapping[str, date]
    """The date under each order of day, month and year in which the text is valid."""
    is_month: bool = False
    """Whether the text names a whole month. Its date is then the first of the month."""
    could_be_number: bool = False
    """Whether the text could equally be a number or a code, as an Excel serial could."""
    year_form: str = "full"
    """How the year was written: `full`, `short`, `buddhist`, `minguo` or `serial`."""

    @property
    def is_unambiguous(self) -> bool:
        """Tell whether every order gives the same date, as for 2024-01-31."""
        return len(self.by_order) == len(DATE_ORDERS) and len(set(self.by_order.values())) == 1


def is_date(text: str | None) -> bool:
    """Tell whether the text is clearly a date, without help from its column or from a flag."""
    return parse_if_clearly_date(text) is not None


def is_month(text: str | None) -> bool:
    """Tell whether the text is clearly a month of some year, such as 2024-03."""
    reading = parse_if_clearly_date(text)
    return reading is not None and reading.is_month


def parse_if_clearly_date(text: str | None) -> DateReading | None:
    """Parse text that is clearly a date, ignoring any time of day. Return None for anything else."""
    reading = parse_date_text(re.sub(TIME_SUFFIX, "", text.strip())) if text and len(text) < MAX_LENGTH else None
    return reading if reading and reading.by_order and not reading.could_be_number else None


@lru_cache(MAX_DISTINCT_DATES)
def parse_date_text(text: str, order: str | None = None, calendar: str | None = None) -> DateReading | None:
    """Parse text as a date, or return None if it does not have the shape of one.

    Text such as 30 February has the shape, and gives a reading with no dates. `order` and `calendar` are the user's
    flags.
    """
    if len(text) > MAX_LENGTH or not re.search(r"\d", text):
        return None
    text = normalise_date_text(text)
    if era := re.match(rf"{ERA}(?=\D)", text):
        year = ERAS[era[1]] + (1 if era[2] == "元" else int(era[2]))
        reading = _parse_normalised(f"{year}{text[era.end() :]}", None, None)
        # A month such as R6.3 could also be the code of a route.
        return reading and replace(reading, could_be_number=text.isascii() and reading.is_month)
    return _parse_normalised(text, order, calendar)


def normalise_date_text(text: str) -> str:
    """Convert text to lower case and ASCII digits, and remove the dots of Thai abbreviations."""
    text = unicodedata.normalize("NFKC", text).casefold()
    if text.isascii():
        return text
    return re.sub(r"\d", lambda digit: str(int(digit[0])), re.sub(r"(?<=[\u0e01-\u0e4e])\.", "", text))


def _parse_normalised(text: str, order: str | None, calendar: str | None) -> DateReading | None:
    """Split normalised text into numbers and words, and parse it according to how many of each it has."""
    if not re.match(r"[\w(]", text) or re.fullmatch(r"[\d.]+,[\d.,]+", text):
        return None
    numbers, words = re.findall("[0-9]+", text), re.findall(r"[^0-9\s_.,/()'-]+", text)
    month_names = languages.month_numbers() if set(words) - DATE_WORDS else {}
    if any(
        word not in month_names and word not in DATE_WORDS and word not in languages.weekday_names(within_dates=True)
        for word in words
    ):
        return None
    if months := [month_names[word] for word in words if word in month_names]:
        return _parse_with_month_name(numbers, str(months[-1]), not text[0].isdigit(), calendar)
    if len(numbers) == 1:
        return None if words else _parse_digits(numbers[0], order is not None, calendar)
    lengths = [len(number) for number in numbers]
    is_year_first = lengths[0] > 2 or bool({"년", "年"} & set(words)) or calendar in ("minguo", "reiwa", "heisei")
    if len(numbers) == 2:
        return _parse_year_and_month(
            numbers, is_year_first or order == "ymd", calendar, is_bare=not re.search(r"年|/\d\d", text)
        )
    if len(numbers) != 3 or lengths[1] > 2 or lengths[0] > 4 or lengths[2] not in (1, 2, 4):
        return None
    first, second, third = numbers
    if lengths[0] == 3 and int(first) not in MINGUO_YEARS and calendar != "minguo":
        return None
    if is_year_first and lengths[2] < 4:
        return _unambiguous_reading(first, second, third, calendar)
    return _reading_from_parts(
        {"dmy": (third, second, first), "mdy": (third, first, second), "ymd": (first, second, third)}, calendar
    )


def _parse_year_and_month(
    numbers: list[str], is_year_first: bool, calendar: str | None, is_bare: bool
) -> DateReading | None:
    """Parse two numbers as a year and a month, in either order."""
    year, month = numbers[::-1] if len(numbers[1]) == 4 else numbers
    is_minguo = len(year) == 3 and (int(year) in MINGUO_YEARS or calendar == "minguo")
    if len(month) > 2 or not (len(year) == 4 or is_minguo or (len(year) < 3 and is_year_first)):
        return None
    return replace(
        _unambiguous_reading(year, month, "1", calendar), is_month=True, could_be_number=is_minguo and is_bare
    )


def _parse_with_month_name(
    numbers: list[str], month: str, starts_with_month: bool, calendar: str | None
) -> DateReading | None:
    """Parse the numbers around a month's name, as a day and a year or as a year alone."""
    if len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return _unambiguous_reading(year, month, day, calendar) if len(year) != 3 else DateReading({})
    if len(numbers) != 1:
        return None
    # Excel displays a month as Mar-19. A number that would be a future year, and could be a day, is taken for a day
    # whose year is missing.
    (year,) = numbers
    is_short_year = starts_with_month and len(year) == 2 and not date.today().year % 100 < int(year) <= 31
    is_year = len(year) == 4 or is_short_year
    return replace(_unambiguous_reading(year, month, "1", calendar), is_month=True) if is_year else DateReading({})


def _parse_digits(digits: str, has_order: bool, calendar: str | None) -> DateReading | None:
    """Parse digits without separators, such as the Excel serial 45322, the month 202401 or the day 20240131."""
    if len(digits) == 5 and int(digits) in EXCEL_SERIALS:
        return DateReading(
            dict.fromkeys(DATE_ORDERS, EXCEL_EPOCH + timedelta(int(digits))), could_be_number=True, year_form="serial"
        )
    if len(digits) in (5, 7) and int(digits[:3]) in MINGUO_YEARS:
        reading = _unambiguous_reading(digits[:3], digits[3:5], digits[5:] or "1", calendar)
        return replace(reading, is_month=len(digits) == 5, could_be_number=True) if reading.by_order else None
    if len(digits) == 6 and not has_order:
        reading = _unambiguous_reading(digits[:4], digits[4:], "1", calendar)
        days = {order: day for order, day in reading.by_order.items() if day.year < 2100}
        return replace(reading, by_order=days, is_month=True)
    if len(digits) not in (6, 8):
        return None
    year_first = digits[:-4], digits[-4:-2], digits[-2:]
    first, second, year = digits[:2], digits[2:4], digits[4:]
    if len(digits) == 8 and (reading := _unambiguous_reading(*year_first, calendar)).by_order:
        return reading
    return _reading_from_parts(
        {"dmy": (year, second, first), "mdy": (year, first, second), "ymd": year_first}, calendar
    )


def _unambiguous_reading(year: str, month: str, day: str, calendar: str | None) -> DateReading:
    """Build a reading whose year, month and day are the same under every order."""
    return _reading_from_parts(dict.fromkeys(DATE_ORDERS, (year, month, day)), calendar)


def _reading_from_parts(parts: Mapping[str, tuple[str, str, str]], calendar: str | None) -> DateReading:
    """Build a reading from each order's (year, month, day), keeping the orders that give a real date."""
    days, form = {}, "full"
    for order, (year, month, day) in parts.items():
        full_year, year_form = _to_gregorian_year(year, calendar)
        with suppress(ValueError, OverflowError):
            if full_year in VALID_YEARS:
                days[order], form = date(full_year, int(month), int(day)), year_form
    return DateReading(days, year_form=form)


def _to_gregorian_year(digits: str, calendar: str | None) -> tuple[int, str]:
    """Convert a year to the Gregorian calendar, and say in which form it was written."""
    year = int(digits)
    if len(digits) < 4 and calendar in YEAR_OFFSETS:
        return year + YEAR_OFFSETS[calendar or ""], "full"
    if year in BUDDHIST_YEARS and calendar in (None, "buddhist"):
        return year - BUDDHIST_YEAR_OFFSET, "buddhist"
    if year in MINGUO_YEARS and calendar is None:
        return year + YEAR_OFFSETS["minguo"], "minguo"
    if len(digits) == 2:
        return year + (2000 if year < TWO_DIGIT_YEAR_PIVOT else 1900), "short"
    return year, "full"
