"""Parse a column of dates. The whole column decides the order of day and month, and the calendar."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

from parcelcast.ingest.cells.date_text import (
    DATE_ORDERS,
    MAX_DISTINCT_DATES,
    TIME_SUFFIX,
    YEAR_OFFSETS,
    DateReading,
    parse_date_text,
)
from parcelcast.ingest.cells.time_zones import localise_dates
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import ask_to_choose, describe_rows, quoted, refuse_rows

DAYS_FROM_1900_TO_1904 = timedelta(1462)
LOCAL_CALENDARS = {"TH": "buddhist", "TW": "minguo", "JP": "reiwa"}
# An order is dropped if it spreads the dates over this many times the shortest span, and over this many years.
MAX_SPAN_RATIO = 4
MAX_SPAN_YEARS = 4
ROWS_SAMPLED = 100_000
_COMPACT_TIME = r"^(?:(\d{8})T?\d{6}(?:Z|[-+]\d{4})?|(\d{5})[.,]\d+|(\d{6,8})\.0+)$"


@dataclass(frozen=True)
class Dates:
    """A parsed column of dates, and how it was interpreted."""

    values: pl.Series
    are_months: bool
    order: str | None
    """The order of day, month and year, or None if it made no difference."""
    calendar: str | None = None
    """The calendar, or None for the Gregorian."""


def has_date_shape(texts: pl.Series, order: str | None = None, calendar: str | None = None) -> pl.Series:
    """Tell which cells of a known date column look like dates. 30 February does, and is refused later."""
    days = strip_times(texts)
    distinct = days.drop_nulls().unique(maintain_order=True).head(MAX_DISTINCT_DATES)
    return days.is_in([text for text in distinct if parse_date_text(text, order, calendar) is not None]).fill_null(
        False
    )


def strip_times(texts: pl.Series) -> pl.Series:
    """Remove the time of day from each cell, including the fraction of an Excel serial."""

    def strip(cells: pl.Series) -> pl.Series:
        return cells.str.replace(TIME_SUFFIX, "").str.replace(_COMPACT_TIME, "$1$2$3")

    if texts.head(ROWS_SAMPLED).n_unique() > ROWS_SAMPLED / 10:  # In a log, hardly any timestamp comes twice.
        return strip(texts)
    written = texts.drop_nulls().unique()
    days = strip(written)
    return texts if days.equals(written) else texts.replace_strict(written, days, default=None)


def times_of_day(texts: pl.Series) -> pl.Series:
    """Return the text that follows each cell's date, in whatever form it has. Midnight gives null."""
    written = texts.drop_nulls().unique().to_frame("text")
    rest = pl.col("text").str.strip_prefix(strip_times(written["text"])).str.strip_chars(" T_,")
    times = written.select(pl.when(rest.str.contains("[1-9]")).then(rest)).to_series()
    return texts.replace_strict(written["text"], times, default=None, return_dtype=pl.String)


def parse_dates(rows: pl.DataFrame, options: Options, country: str | None, uses_1904_dates: bool = False) -> Dates:
    """Parse the column `date_text`, refusing the load if it is invalid or ambiguous.

    A date order that the user gave is binding, and a remembered one breaks a tie.
    """
    given_order, remembered_order = options.date_order, options.remembered.get("date_order")
    rows = rows.select("file", "row", "date_text", day=strip_times(rows["date_text"]))
    first_rows = rows.unique("day", keep="first", maintain_order=True)
    calendar = options.calendar or _detect_calendar(first_rows, given_order, country)
    readings = {day: parse_date_text(day, given_order, calendar) or DateReading({}) for day in first_rows["day"]}
    if uses_1904_dates:
        readings = {day: _shift_to_1904_system(reading) for day, reading in readings.items()}
    dates_by_order = {
        order: {day: reading.by_order[order] for day, reading in readings.items()}
        for order in ([given_order] if given_order else DATE_ORDERS)
        if all(order in reading.by_order for reading in readings.values())
    }
    # Each remaining order is valid for every cell. Narrow them down to the likely ones.
    orders = [remembered_order] if remembered_order in dates_by_order else _likely_orders(dates_by_order)
    dates_by_order = {order: dates_by_order[order] for order in orders}
    if calendar is None:
        _ask_about_short_years(first_rows, readings, dates_by_order, country)
    for days, advice in _find_problems(readings, dates_by_order, given_order):
        refuse_rows(first_rows.filter(pl.col("day").is_in(days)), quoted("date_text"), advice)

    written = rows.with_columns(date=rows["day"].replace_strict(dates_by_order[orders[0]], return_dtype=pl.Date))
    return Dates(
        localise_dates(written, options.timezone, country),
        are_months=any(reading.is_month for reading in readings.values()),
        order=None if all(reading.is_unambiguous for reading in readings.values()) else orders[0],
        calendar=None if calendar == "gregorian" else calendar,
    )


def _shift_to_1904_system(reading: DateReading) -> DateReading:
    """Shift a bare Excel serial from the 1900 date system to the 1904 system that its workbook uses."""
    if reading.year_form != "serial":
        return reading
    return replace(reading, by_order={order: day + DAYS_FROM_1900_TO_1904 for order, day in reading.by_order.items()})


def _detect_calendar(first_rows: pl.DataFrame, order: str | None, country: str | None) -> str | None:
    """Detect Buddhist or Minguo years from their size, or return None.

    One such year among Gregorian ones is a typing error, so a mixture is refused rather than converted.
    """
    forms = pl.Series(
        [
            reading.year_form if (reading := parse_date_text(day, order)) and reading.by_order else None
            for day in first_rows["day"]
        ],
        dtype=pl.String,
    )
    for calendar in ("buddhist", "minguo"):
        in_calendar, gregorian = first_rows.filter(forms == calendar), first_rows.filter(forms == "full")
        if in_calendar.is_empty():
            continue
        if gregorian.height:
            advice = "These dates count their years otherwise than the rest. Look for a mistyped year"
            refuse_rows(min(in_calendar, gregorian, key=len), quoted("date_text"), advice)
        if calendar == "minguo" and country != "TW":
            flag_choices = {"--calendar minguo": "if the year 113 is 2024, as in Taiwan"}
            ask_to_choose(
                "These years have three digits", flag_choices, *describe_rows(in_calendar.head(2), quoted("date_text"))
            )
        return calendar
    return None


def _ask_about_short_years(
    first_rows: pl.DataFrame,
    readings: Mapping[str, DateReading],
    dates_by_order: Mapping[str, Mapping[str, date]],
    country: str | None,
) -> None:
    """Ask for --calendar if two-digit years may not be Gregorian.

    2024 is written as 67 in Thailand and as 06 in Japan. In any country, a short year that lies far in the future is
    suspect.
    """
    texts, this_year = first_rows["day"], date.today().year
    local_calendar = "buddhist" if texts.str.contains(r"\p{Thai}").any() else LOCAL_CALENDARS.get(country or "")
    has_short_years = all(reading.year_form == "short" or not reading.by_order for reading in readings.values())
    if not has_short_years or (local_calendar is None and not dates_by_order):
        return
    are_in_future = bool(dates_by_order) and all(
        min(days.values()).year > this_year + 1 for days in dates_by_order.values()
    )
    local_readings = [parse_date_text(text, None, local_calendar) for text in texts] if local_calendar else []
    fits_local_calendar = bool(local_readings) and all(
        reading and any(2000 <= day.year <= this_year + 1 for day in reading.by_order.values())
        for reading in local_readings
    )
    if fits_local_calendar or are_in_future:
        calendars = [local_calendar] if local_calendar and fits_local_calendar else YEAR_OFFSETS
        examples = {f"--calendar {name}": f"if the year {2024 - YEAR_OFFSETS[name]} is 2024" for name in calendars}
        flags = examples | {"--calendar gregorian": "if the year 24 is 2024"}
        ask_to_choose(
            "These dates do not show their calendar", flags, *describe_rows(first_rows.head(2), quoted("date_text"))
        )


def _find_problems(
    readings: Mapping[str, DateReading], dates_by_order: Mapping[str, Mapping[str, date]], given_order: str | None
) -> Iterator[tuple[list[str], str]]:
    """Yield, for each possible problem, the texts that have it (perhaps none) and the advice to give."""
    invalid = [
        day
        for day, reading in readings.items()
        if not reading.by_order or (given_order and given_order not in reading.by_order)
    ]
    yield (
        invalid,
        f"These are no dates{f' as {given_order}' if given_order else ''}. Write them like 2024-01-31, or check "
        "--date-order and --calendar",
    )
    if len(months := [day for day, reading in readings.items() if reading.is_month]) < len(readings):
        yield months, "Some rows are for months and others for days. Keep one kind; for 200124, pass --date-order ymd"
    if not dates_by_order:
        examples = {tuple(reading.by_order): day for day, reading in readings.items() if not reading.is_unambiguous}
        yield list(examples.values()), "The dates mix day-first and month-first. Write them all like 2024-01-31"
    if _is_half_converted(readings):
        yield list(readings), "Excel seems to have swapped day and month in the days up to 12. Export the file again"
    ambiguous_days = [day for day in readings if len({choice[day] for choice in dates_by_order.values()}) > 1]
    flags = " or ".join(f"--date-order {order}" for order in dates_by_order)
    yield ambiguous_days[:2], f"These dates could be day-first or month-first. Pass {flags}"


def _likely_orders(dates_by_order: Mapping[str, Mapping[str, date]]) -> list[str]:
    """Drop any order that scatters the dates over many years, as happens when a day is read as a two-digit year."""
    spans = {order: (max(days.values()) - min(days.values())).days for order, days in dates_by_order.items()}
    max_span = max(MAX_SPAN_RATIO * min(spans.values(), default=0), MAX_SPAN_YEARS * 365)
    likely = [order for order, span in spans.items() if span <= max_span]

    def gives_month_starts(order: str) -> bool:
        days = set(dates_by_order[order].values())
        return len(days) > 12 and all(day.day == 1 for day in days)

    # The first of each month for over a year is far more likely than the first twelve days of each January.
    return list(filter(gives_month_starts, likely)) or likely


def _is_half_converted(readings: Mapping[str, DateReading]) -> bool:
    """Detect a column that Excel opened with day and month the wrong way round.

    Excel then converts the days up to the 12th, swapping day and month, and leaves the later days as text.
    """
    converted = [reading.by_order["ymd"] for reading in readings.values() if reading.is_unambiguous]
    unconverted = [reading for reading in readings.values() if not reading.is_unambiguous]
    are_swappable = len({day.month for day in converted}) > 2 and all(day.day <= 12 for day in converted)
    return (
        are_swappable and bool(unconverted) and all(min(reading.by_order.values()).day > 12 for reading in unconverted)
    )
