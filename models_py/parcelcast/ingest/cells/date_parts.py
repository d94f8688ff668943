"""Parse the parts of dates that headers and separate columns hold: a year, a month, a day, or a date with no year."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from statistics import median

from parcelcast.ingest.cells import languages
from parcelcast.ingest.cells.date_text import (
    BUDDHIST_YEARS,
    ERA,
    ERAS,
    MINGUO_YEARS,
    normalise_date_text,
    parse_date_text,
    parse_if_clearly_date,
)

# This stands in for a missing year. It is a leap year, so that 29 February is valid.
PLACEHOLDER_YEAR = 2000
MAX_LENGTH = 30
GREGORIAN_YEARS = range(1950, 2101)
# If the supposed months are typically further apart than this, they are really days with no year.
MAX_MONTH_GAP_DAYS = 11 * 30
_YEAR = (
    rf"(?:fy|พศ|năm|tahun|year)? ?'?(?:{ERA}|(\d{{1,4}})(?:\.0)?(?:[-/\u2013](\d\d|\d{{4}}))?)"
    r" ?(?:년도?|年度?|\u0433\.?|p|\*)?"
)
_MONTH = r"(?:m|month|tháng|thg)? ?(\d\d?)(?:\.0)? ?(?:월분?|月份?)?"
_DAY = r"(?:d|day)? ?(\d\d?)(?:\.0)? ?(?:일|日|号|st|nd|rd|th|\.)?(?: ?\(\w+\))?"


@lru_cache
def parse_year(text: str | None) -> int | None:
    """Parse a year, or return None.

    A bare number is returned as written, so 2567 and 113 still need their calendar. A named era is converted, and the
    fiscal year 2022/23 is 2022.
    """
    match = re.fullmatch(_YEAR, normalise_date_text(text)) if text and len(text) < MAX_LENGTH else None
    if not match:
        return None
    era, era_year, year, next_year = match.groups()
    if era:
        return ERAS[era] + (1 if era_year == "元" else int(era_year))
    return int(year) if next_year is None or int(next_year) % 100 == (int(year) + 1) % 100 else None


def is_year(text: str | None) -> bool:
    """Tell whether the text is a plausible year in any supported calendar."""
    year = parse_year(text)
    return year is not None and (year in GREGORIAN_YEARS or year in BUDDHIST_YEARS or year in MINGUO_YEARS)


def names_a_fiscal_year(text: str) -> bool:
    """Tell whether a year is written as a fiscal one, such as FY24, 2022/23 or 令和5年度."""
    return bool(re.search(r"^fy|\d[-/\u2013]\d|[令平].*年度", normalise_date_text(text)))


@lru_cache
def parse_month(text: str | None) -> int | None:
    """Parse a month's name or number, or return None."""
    if not text or len(text) > MAX_LENGTH:
        return None
    if numbered := re.fullmatch(_MONTH, normalise_date_text(text)):
        return int(numbered[1]) if 1 <= int(numbered[1]) <= 12 else None
    return languages.month_numbers().get(normalise_date_text(text).replace(".", ""))


@lru_cache
def parse_day(text: str | None) -> int | None:
    """Parse a day of the month, such as 3, 3rd or 3일, or return None."""
    match = re.fullmatch(_DAY, normalise_date_text(text)) if text and len(text) < MAX_LENGTH else None
    return int(match[1]) if match and 1 <= int(match[1]) <= 31 else None


def add_placeholder_year(text: str) -> str:
    """Complete a day and month, or a month alone, with `PLACEHOLDER_YEAR` so that it can be parsed."""
    text = re.sub(r" ?\(\w+\)$", "", normalise_date_text(text))
    if re.fullmatch(r"\d\d?[./-] ?\d\d?\.?", text):
        return f"{text.rstrip('.')}/{PLACEHOLDER_YEAR}"
    return f"{PLACEHOLDER_YEAR}年 {text}" if re.search("[월月]", text) else f"{text} {PLACEHOLDER_YEAR}"


def could_be_yearless_date(text: str | None) -> bool:
    """Tell whether the text could be a date without its year, such as 11 Mar, 3/11 or March, but not a bare number."""
    if not text or len(text) > MAX_LENGTH or re.fullmatch(r"\d+|.*\d{3}.*|.*[년年].*", text):
        return False
    reading = parse_date_text(add_placeholder_year(text))
    return reading is not None and bool(reading.by_order)


def are_yearless_dates(texts: Sequence[str]) -> bool:
    """Tell whether a column's distinct texts are mostly dates without a year.

    Mar-19 could be 19 March or March 2019. It is taken for the month only if, read that way, the months follow one
    another.
    """
    yearless = [text for text in texts if could_be_yearless_date(text)]
    if len(yearless) <= len(texts) / 2:
        return False
    readings = [parse_if_clearly_date(text) for text in yearless]
    days = sorted({reading.by_order["ymd"] for reading in readings if reading and reading.is_month})
    if len(days) < len(yearless):
        return True
    return len(days) > 1 and median((later - day).days for day, later in pairwise(days)) > MAX_MONTH_GAP_DAYS
