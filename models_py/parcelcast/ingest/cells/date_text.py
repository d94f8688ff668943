"""One date as people write it, in any language and calendar. `dates` decides for a whole column."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache

from parcelcast.ingest.cells import languages
from parcelcast.ingest.options import CHOICES

ORDERS = CHOICES["date_order"]
MAX_DISTINCT, MAX_LENGTH = 200_000, 60
UNITS = {*"년월일年月日", "m", "st", "nd", "rd", "th", "of", "de", "er", "\u0433", "พศ", "năm", "tháng", "thg", "ngày"}
TIME = r"(?i)[\sT_,]+(?:오전|오후|上午|下午)?\s*\d{1,2}(?::\d{2}|시|時|时).*$"
SERIALS, EXCEL_EPOCH = range(20_000, 100_000), date(1899, 12, 30)

# What is added to a year that is written with under four digits.
YEAR_ZERO = {"buddhist": 1957, "minguo": 1911, "reiwa": 2018, "heisei": 1988}
ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "民國": 1911, "民国": 1911}
ERA = rf"(?:中[華华])?({'|'.join(ERAS)})\.? ?(\d{{1,3}}|元)"
BUDDHIST_YEARS, BUDDHIST_LEAD = range(2513, 2600), 543  # 250101 and 260101 are days, not Buddhist months
MINGUO_YEARS = range(100, 150)


@dataclass(frozen=True)
class Reading:
    """The date under each order in which the text is a valid one."""

    by_order: Mapping[str, date]
    is_month: bool = False
    is_weak: bool = False
    """Whether it could as well be a number or a code, like an Excel serial."""
    year_form: str = "full"
    """Or `short`, `buddhist`, `minguo` or `serial`."""

    @property
    def is_fixed(self) -> bool:
        """Whether the order makes no difference, as in 2024-01-31."""
        return len(self.by_order) == len(ORDERS) and len(set(self.by_order.values())) == 1


def is_date(text: str | None) -> bool:
    """Whether the text alone shows a date."""
    return evident_reading(text) is not None


def evident_reading(text: str | None) -> Reading | None:
    found = read(re.sub(TIME, "", text.strip())) if text and len(text) < MAX_LENGTH else None
    return found if found and found.by_order and not found.is_weak else None


@lru_cache(MAX_DISTINCT)
def read(text: str, order: str | None = None, calendar: str | None = None) -> Reading | None:
    """None if the text does not have the shape of a date. `order` and `calendar` are those that the user gave."""
    if len(text) > MAX_LENGTH or not re.search(r"\d", text):
        return None
    text = plain(text)
    if era := re.match(rf"{ERA}(?=\D)", text):
        year = ERAS[era[1]] + (1 if era[2] == "元" else int(era[2]))
        found = _read(f"{year}{text[era.end() :]}", None, None)
        return found and replace(found, is_weak=text.isascii() and found.is_month)  # R6.3 could be a route
    return _read(text, order, calendar)


def plain(text: str) -> str:
    """In lower case, with ASCII digits, and without the dots of Thai abbreviations."""
    text = unicodedata.normalize("NFKC", text).casefold()
    if text.isascii():
        return text
    return re.sub(r"\d", lambda digit: str(int(digit[0])), re.sub(r"(?<=[\u0e01-\u0e4e])\.", "", text))


def _read(text: str, order: str | None, calendar: str | None) -> Reading | None:
    if not re.match(r"[\w(]", text) or re.fullmatch(r"[\d.]+,[\d.,]+", text):
        return None
    numbers, words = re.findall("[0-9]+", text), re.findall(r"[^0-9\s_.,/()'-]+", text)
    names = languages.month_numbers() if set(words) - UNITS else {}
    if any(word not in names and word not in UNITS and word not in languages.weekday_names(True) for word in words):
        return None
    if months := [names[word] for word in words if word in names]:
        return _with_month_name(numbers, str(months[-1]), not text[0].isdigit(), calendar)
    if len(numbers) == 1:
        return None if words else _compact(numbers[0], order is not None, calendar)
    lengths = [len(number) for number in numbers]
    is_year_first = lengths[0] > 2 or bool({"년", "年"} & set(words)) or calendar in ("minguo", "reiwa", "heisei")
    if len(numbers) == 2:
        return _month(numbers, is_year_first or order == "ymd", calendar, is_bare=not re.search(r"年|/\d\d", text))
    if len(numbers) != 3 or lengths[1] > 2 or lengths[0] > 4 or lengths[2] not in (1, 2, 4):
        return None
    first, second, third = numbers
    if lengths[0] == 3 and int(first) not in MINGUO_YEARS and calendar != "minguo":
        return None
    if is_year_first and lengths[2] < 4:
        return _fixed(first, second, third, calendar)
    return _valid(
        {"dmy": (third, second, first), "mdy": (third, first, second), "ymd": (first, second, third)}, calendar
    )


def _month(numbers: list[str], is_year_first: bool, calendar: str | None, is_bare: bool) -> Reading | None:
    year, month = numbers[::-1] if len(numbers[1]) == 4 else numbers
    is_minguo = len(year) == 3 and (int(year) in MINGUO_YEARS or calendar == "minguo")
    if len(month) > 2 or not (len(year) == 4 or is_minguo or (len(year) < 3 and is_year_first)):
        return None
    return replace(_fixed(year, month, "1", calendar), is_month=True, is_weak=is_minguo and is_bare)


def _with_month_name(numbers: list[str], month: str, is_named_first: bool, calendar: str | None) -> Reading | None:
    if len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return _fixed(year, month, day, calendar) if len(year) != 3 else Reading({})
    if len(numbers) != 1:
        return None
    # Excel shows a month as Mar-19. A later year than this one is a day whose year is missing.
    (year,) = numbers
    is_year = len(year) == 4 or (is_named_first and len(year) == 2 and not date.today().year % 100 < int(year) <= 31)
    return replace(_fixed(year, month, "1", calendar), is_month=True) if is_year else Reading({})


def _compact(digits: str, has_order: bool, calendar: str | None) -> Reading | None:
    if len(digits) == 5 and int(digits) in SERIALS:
        return Reading(dict.fromkeys(ORDERS, EXCEL_EPOCH + timedelta(int(digits))), is_weak=True, year_form="serial")
    if len(digits) in (5, 7) and int(digits[:3]) in MINGUO_YEARS:
        found = _fixed(digits[:3], digits[3:5], digits[5:] or "1", calendar)
        return replace(found, is_month=len(digits) == 5, is_weak=True) if found.by_order else None
    if len(digits) == 6 and not has_order:
        found = _fixed(digits[:4], digits[4:], "1", calendar)
        days = {order: day for order, day in found.by_order.items() if day.year < 2100}
        return replace(found, by_order=days, is_month=True)
    if len(digits) not in (6, 8):
        return None
    year_first, (one, two, year) = (digits[:-4], digits[-4:-2], digits[-2:]), (digits[:2], digits[2:4], digits[4:])
    if len(digits) == 8 and (found := _fixed(*year_first, calendar)).by_order:
        return found
    return _valid({"dmy": (year, two, one), "mdy": (year, one, two), "ymd": year_first}, calendar)


def _fixed(year: str, month: str, day: str, calendar: str | None) -> Reading:
    return _valid(dict.fromkeys(ORDERS, (year, month, day)), calendar)


def _valid(parts: Mapping[str, tuple[str, str, str]], calendar: str | None) -> Reading:
    days, form = {}, "full"
    for order, (year, month, day) in parts.items():
        full_year, year_form = _year(year, calendar)
        with suppress(ValueError, OverflowError):
            if 1900 <= full_year < 3000:
                days[order], form = date(full_year, int(month), int(day)), year_form
    return Reading(days, year_form=form)


def _year(digits: str, calendar: str | None) -> tuple[int, str]:
    year = int(digits)
    if len(digits) < 4 and calendar in YEAR_ZERO:
        return year + YEAR_ZERO[calendar or ""], "full"
    if year in BUDDHIST_YEARS and calendar in (None, "buddhist"):
        return year - BUDDHIST_LEAD, "buddhist"
    if year in MINGUO_YEARS and calendar is None:
        return year + YEAR_ZERO["minguo"], "minguo"
    return (year + (2000 if year < 69 else 1900), "short") if len(digits) == 2 else (year, "full")
