"""Dates as people write them. Where the order of day and month is open, the whole column decides."""

import logging
import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, lru_cache

import polars as pl

from parcelcast.ingest.options import CHOICES
from parcelcast.ingest.refusals import quoted, refuse

logger = logging.getLogger(__name__)

ORDERS = CHOICES["date_order"]
LANGUAGES = ("ko", "zh", "ja", "nl", "pt", "it", "es", "fr", "de", "en")  # a later one wins a shared word
UNITS = {"년", "월", "일", "年", "月", "日", "m", "st", "nd", "rd", "th", "of", "de", "er"}
TIME = r"(?i)[\sT_,]+(?:오전|오후|上午|下午)?\s*\d{1,2}(?::\d{2}|시).*$"
MAX_DISTINCT = 200_000
SERIALS, EXCEL_EPOCH = range(20_000, 100_000), date(1899, 12, 30)


@dataclass(frozen=True)
class Reading:
    """The date under each order in which the text is a valid one."""

    by_order: Mapping[str, date]
    is_month: bool = False
    is_serial: bool = False

    @property
    def is_fixed(self) -> bool:
        """Whether the order makes no difference, as in 2024-01-31."""
        return len(self.by_order) == len(ORDERS) and len(set(self.by_order.values())) == 1


@dataclass(frozen=True)
class Dates:
    values: pl.Series
    are_months: bool
    order: str | None
    """If it mattered."""


def is_date(text: str | None) -> bool:
    """Whether the text alone shows a date. An Excel serial could be any number."""
    found = _reading(re.sub(TIME, "", text.strip())) if text and len(text) < 60 else None
    return found is not None and bool(found.by_order) and not found.is_serial


def has_date_shape(texts: pl.Series) -> pl.Series:
    """For a column that is known to hold dates. 30 February has the shape, and is refused later."""
    days = _without_times(texts)
    distinct = days.drop_nulls().unique(maintain_order=True).head(MAX_DISTINCT)
    return days.is_in([text for text in distinct if _reading(text) is not None]).fill_null(False)


def parse_dates(rows: pl.DataFrame, given: str | None, remembered: str | None) -> Dates:
    """Read the column `date_text`, whose every cell has a date's shape. An order that was `given` is binding."""
    rows = rows.select("file", "row", "date_text", day=_without_times(rows["date_text"]))
    firsts = rows.unique("day", keep="first", maintain_order=True)
    readings = {day: _reading(day, given is not None) or Reading({}) for day in firsts["day"]}
    choices = {
        order: {day: reading.by_order[order] for day, reading in readings.items()}
        for order in ([given] if given else ORDERS)
        if all(order in reading.by_order for reading in readings.values())
    }
    orders = [remembered] if remembered in choices else _likely_orders(choices)
    for days, cure in _faults(readings, {order: choices[order] for order in orders}, given):
        refuse(firsts.filter(pl.col("day").is_in(days)), quoted("date_text"), cure)

    if rows["date_text"].head(1000).str.contains(r"[T ](0[1-9]|[12]\d):[\d:.]+ ?(Z|UTC|\+00:?(00)?)$").any():
        logger.warning("%s has times in UTC. Each counts for the date as written, not the local one.", rows["file"][0])
    values = rows["day"].replace_strict(choices[orders[0]], return_dtype=pl.Date)
    has_order = not all(reading.is_fixed for reading in readings.values())
    return Dates(values, any(reading.is_month for reading in readings.values()), orders[0] if has_order else None)


def optional_dates(rows: pl.DataFrame, order: str | None) -> pl.Series:
    """Read the column `date_text`, whose cells may be empty."""
    dated = rows.drop_nulls("date_text")
    if dated.is_empty():
        return rows["date_text"].cast(pl.Date)
    refuse(dated.filter(~has_date_shape(dated["date_text"])), quoted("date_text"), "Write dates like 2024-01-31")
    days = dict(zip(dated["date_text"], parse_dates(dated, None, order).values, strict=True))
    return rows["date_text"].replace_strict(days, default=None, return_dtype=pl.Date)


def _faults(
    readings: Mapping[str, Reading], choices: Mapping[str, Mapping[str, date]], given: str | None
) -> Iterator[tuple[list[str], str]]:
    """Yield the texts at fault, if any, and the cure."""
    invalid = [day for day, read in readings.items() if not read.by_order or (given and given not in read.by_order)]
    yield (
        invalid,
        f"These are no dates{f' as {given}' if given else ''}. Write them like 2024-01-31, or check --date-order",
    )
    if len(months := [day for day, reading in readings.items() if reading.is_month]) < len(readings):
        yield months, "Some rows are for months and others for days. Keep one kind; for 200124, pass --date-order ymd"
    if not choices:
        proofs = {tuple(reading.by_order): day for day, reading in readings.items() if not reading.is_fixed}
        yield list(proofs.values()), "The dates mix day-first and month-first. Write them all like 2024-01-31"
    if _is_half_converted(readings):
        yield list(readings), "Excel seems to have swapped day and month in the days up to 12. Export the file again"
    open_days = [day for day in readings if len({choice[day] for choice in choices.values()}) > 1]
    flags = " or ".join(f"--date-order {order}" for order in choices)
    yield open_days[:2], f"These dates could be day-first or month-first. Pass {flags}"


def _without_times(texts: pl.Series) -> pl.Series:
    return texts.str.replace(TIME, "").str.replace(r"^(?:(\d{8})T?\d{6}Z?|(\d{5})[.,]\d+|(\d{6,8})\.0+)$", "$1$2$3")


def _likely_orders(choices: Mapping[str, Mapping[str, date]]) -> list[str]:
    """Drop an order that scatters the dates over many years, as when a day is taken for a two-digit year."""
    spans = {order: (max(days.values()) - min(days.values())).days for order, days in choices.items()}
    likely = [order for order, span in spans.items() if span <= max(4 * min(spans.values()), 4 * 365)]
    # Firsts of months, over more than a year, are not the first twelve days of each January.
    monthly = [o for o in likely if len(set(choices[o].values())) > 12 and all(d.day == 1 for d in choices[o].values())]
    return monthly or likely


def _is_half_converted(readings: Mapping[str, Reading]) -> bool:
    fixed = [read.by_order["ymd"] for read in readings.values() if read.is_fixed]
    others = [read for read in readings.values() if not read.is_fixed]
    are_swappable = len({day.month for day in fixed}) > 2 and all(day.day <= 12 for day in fixed)
    return are_swappable and bool(others) and all(min(read.by_order.values()).day > 12 for read in others)


@lru_cache(MAX_DISTINCT)
def _reading(text: str, has_order: bool = False) -> Reading | None:
    """None if the text does not have the shape of a date."""
    text = unicodedata.normalize("NFKC", text).casefold()
    if len(text) > 60 or not re.fullmatch(r"[\w(][\w\s.,/()'-]*", text) or re.fullmatch(r"[\d.]+,[\d.,]+", text):
        return None
    numbers, words = re.findall("[0-9]+", text), re.findall(r"[^\W0-9_]+", text)
    month_names, weekday_names = _names()
    months = [month_names[word] for word in words if word in month_names]
    if any(word not in month_names and word not in weekday_names and word not in UNITS for word in words):
        return None
    if months:
        return _with_month_name(numbers, months[-1], is_named_first=text[0].isalpha())
    if len(numbers) == 1:
        return None if words else _compact(numbers[0], has_order)
    lengths = [len(number) for number in numbers]
    if sorted(lengths) in ([1, 4], [2, 4]):
        return _fixed(max(numbers, key=len), min(numbers, key=len), "1", is_month=True)
    if len(numbers) != 3 or lengths[1] > 2 or not {lengths[0], lengths[2]} <= {1, 2, 4}:
        return None
    if lengths[0] == 4 or {"년", "年"} & set(words):
        return _fixed(*numbers)
    first, second, third = numbers
    return _valid({"dmy": (third, second, first), "mdy": (third, first, second), "ymd": (first, second, third)})


def _with_month_name(numbers: list[str], month: str, is_named_first: bool) -> Reading | None:
    if len(numbers) == 2:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return _fixed(year, month, day)
    if len(numbers) != 1:
        return None
    # Excel shows a month as Mar-19. A later year than this one is a day whose year is missing.
    is_year = len(numbers[0]) == 4 or (is_named_first and not date.today().year % 100 < int(numbers[0]) <= 31)
    return _fixed(numbers[0], month, "1", is_month=True) if is_year else Reading({})


def _compact(digits: str, has_order: bool) -> Reading | None:
    if len(digits) == 5 and int(digits) in SERIALS:
        return Reading(dict.fromkeys(ORDERS, EXCEL_EPOCH + timedelta(int(digits))), is_serial=True)
    if len(digits) == 6 and not has_order:
        return _fixed(digits[:4], digits[4:], "1", is_month=True, last_year=2099)
    if len(digits) not in (6, 8):
        return None
    year_first, (one, two, year) = (digits[:-4], digits[-4:-2], digits[-2:]), (digits[:2], digits[2:4], digits[4:])
    if len(digits) == 8 and (read := _fixed(*year_first)).by_order:
        return read
    return _valid({"dmy": (year, two, one), "mdy": (year, one, two), "ymd": year_first})


def _fixed(year: str, month: str, day: str, is_month: bool = False, last_year: int = 9999) -> Reading:
    days = _valid(dict.fromkeys(ORDERS, (year, month, day))).by_order
    return Reading({order: day for order, day in days.items() if day.year <= last_year}, is_month)


def _valid(parts: Mapping[str, tuple[str, str, str]]) -> Reading:
    days = {}
    for order, (year, month, day) in parts.items():
        full_year = int(year) + (len(year) == 2) * (2000 if int(year) < 69 else 1900)
        with suppress(ValueError, OverflowError):
            if 1900 <= full_year < 3000:
                days[order] = date(full_year, int(month), int(day))
    return Reading(days)


@cache
def _names() -> tuple[dict[str, str], set[str]]:
    """Each month's number by its names, and the names of weekdays."""
    from babel.dates import get_day_names, get_month_names

    months, weekdays = {"sept": "9", "mrz": "3"}, {"tues", "thur", "thurs"}
    for language in LANGUAGES:
        for width in ("wide", "abbreviated"):
            names = get_month_names(width, locale=language).items()
            months |= {name.casefold().rstrip("."): str(number) for number, name in names}
            weekdays |= {name.casefold().rstrip(".") for name in get_day_names(width, locale=language).values()}
    return months, weekdays


def is_weekday_name(text: str) -> bool:
    return text.casefold().rstrip(".") in _names()[1]
