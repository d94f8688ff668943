"""Pieces of dates, as headers and separate columns hold them: a year, a month, a day, or a date with no year."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from statistics import median

from parcelcast.ingest.cells import languages
from parcelcast.ingest.cells.date_text import BUDDHIST_YEARS, ERA, ERAS, MINGUO_YEARS, evident_reading, plain, read

LEAP_YEAR = 2000  # stands in for a missing year
MAX_LENGTH = 30
_YEAR = (
    rf"(?:fy|พศ|năm|tahun|year)? ?'?(?:{ERA}|(\d{{1,4}})(?:\.0)?(?:[-/\u2013](\d\d|\d{{4}}))?)"
    r" ?(?:년도?|年度?|\u0433\.?|p|\*)?"
)
_MONTH = r"(?:m|month|tháng|thg)? ?(\d\d?)(?:\.0)? ?(?:월분?|月份?)?"
_DAY = r"(?:d|day)? ?(\d\d?)(?:\.0)? ?(?:일|日|号|st|nd|rd|th|\.)?(?: ?\(\w+\))?"


@lru_cache
def year_number(text: str | None) -> int | None:
    """As written, so that 2567 and 113 still need their calendar. A named era is converted, and 2022/23 is 2022."""
    found = re.fullmatch(_YEAR, plain(text)) if text and len(text) < MAX_LENGTH else None
    if not found:
        return None
    era, era_year, year, next_year = found.groups()
    if era:
        return ERAS[era] + (1 if era_year == "元" else int(era_year))
    return int(year) if next_year is None or int(next_year) % 100 == (int(year) + 1) % 100 else None


def is_year(text: str | None) -> bool:
    """Whether the text alone suggests a year."""
    year = year_number(text)
    return year is not None and (1950 <= year <= 2100 or year in BUDDHIST_YEARS or year in MINGUO_YEARS)


def names_a_fiscal_year(text: str) -> bool:
    return bool(re.search(r"^fy|\d[-/\u2013]\d|[令平].*年度", plain(text)))


@lru_cache
def month_number(text: str | None) -> int | None:
    if not text or len(text) > MAX_LENGTH:
        return None
    if numbered := re.fullmatch(_MONTH, plain(text)):
        return int(numbered[1]) if 1 <= int(numbered[1]) <= 12 else None
    return languages.month_numbers().get(plain(text).replace(".", ""))


@lru_cache
def day_number(text: str | None) -> int | None:
    found = re.fullmatch(_DAY, plain(text)) if text and len(text) < MAX_LENGTH else None
    return int(found[1]) if found and 1 <= int(found[1]) <= 31 else None


def with_a_year(text: str) -> str:
    """A day and month, or a month, as a whole date of `LEAP_YEAR`."""
    text = re.sub(r" ?\(\w+\)$", "", plain(text))
    if re.fullmatch(r"\d\d?[./-] ?\d\d?\.?", text):
        return f"{text.rstrip('.')}/{LEAP_YEAR}"
    return f"{LEAP_YEAR}年 {text}" if re.search("[월月]", text) else f"{text} {LEAP_YEAR}"


def could_lack_a_year(text: str | None) -> bool:
    """Like 11 Mar, 3/11 or March. A bare number is not."""
    if not text or len(text) > MAX_LENGTH or re.fullmatch(r"\d+|.*\d{3}.*|.*[년年].*", text):
        return False
    found = read(with_a_year(text))
    return found is not None and bool(found.by_order)


def lack_years(texts: Sequence[str]) -> bool:
    """For a column's distinct texts. Mar-19 is a month of 2019 only if, read so, the months follow one another."""
    yearless = [text for text in texts if could_lack_a_year(text)]
    if len(yearless) <= len(texts) / 2:
        return False
    readings = [evident_reading(text) for text in yearless]
    days = sorted({found.by_order["ymd"] for found in readings if found and found.is_month})
    if len(days) < len(yearless):
        return True
    return len(days) > 1 and median((later - day).days for day, later in pairwise(days)) > 11 * 30
