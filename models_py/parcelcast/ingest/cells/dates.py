"""A column of dates. Where the order of day and month or the calendar is open, the whole column decides."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

from parcelcast.ingest.cells.date_text import MAX_DISTINCT, ORDERS, TIME, YEAR_ZERO, Reading, read
from parcelcast.ingest.options import Options
from parcelcast.ingest.refusals import ask, places, quoted, refuse

logger = logging.getLogger(__name__)

DAYS_FROM_1900_TO_1904 = timedelta(1462)
OWN_CALENDARS = {"TH": "buddhist", "TW": "minguo", "JP": "reiwa"}


@dataclass(frozen=True)
class Dates:
    values: pl.Series
    are_months: bool
    order: str | None
    """If it mattered."""
    calendar: str | None = None
    """If it is not the Gregorian."""


def has_date_shape(texts: pl.Series, order: str | None = None, calendar: str | None = None) -> pl.Series:
    """For a column that is known to hold dates. 30 February has the shape, and is refused later."""
    days = without_times(texts)
    distinct = days.drop_nulls().unique(maintain_order=True).head(MAX_DISTINCT)
    return days.is_in([text for text in distinct if read(text, order, calendar) is not None]).fill_null(False)


def without_times(texts: pl.Series) -> pl.Series:
    written = texts.drop_nulls().unique()
    days = written.str.replace(TIME, "").str.replace(r"^(?:(\d{8})T?\d{6}Z?|(\d{5})[.,]\d+|(\d{6,8})\.0+)$", "$1$2$3")
    return texts if days.equals(written) else texts.replace_strict(written, days, default=None)


def times_of_day(texts: pl.Series) -> pl.Series:
    """Whatever tells apart the moments of one day, in no fixed form. Midnight is no time."""
    written = texts.drop_nulls().unique().to_frame("text")
    rest = pl.col("text").str.strip_prefix(without_times(written["text"])).str.strip_chars(" T_,")
    times = written.select(pl.when(rest.str.contains("[1-9]")).then(rest)).to_series()
    return texts.replace_strict(written["text"], times, default=None, return_dtype=pl.String)


def parse_dates(rows: pl.DataFrame, options: Options, country: str | None, counts_from_1904: bool = False) -> Dates:
    """Read the column `date_text`. An order that the user gave is binding, and one that is remembered breaks a tie."""
    given, remembered = options.date_order, options.remembered.get("date_order")
    rows = rows.select("file", "row", "date_text", day=without_times(rows["date_text"]))
    firsts = rows.unique("day", keep="first", maintain_order=True)
    calendar = options.calendar or _evident_calendar(firsts, given, country)
    readings = {day: read(day, given, calendar) or Reading({}) for day in firsts["day"]}
    if counts_from_1904:
        readings = {day: _from_1904(reading) for day, reading in readings.items()}
    choices = {
        order: {day: reading.by_order[order] for day, reading in readings.items()}
        for order in ([given] if given else ORDERS)
        if all(order in reading.by_order for reading in readings.values())
    }
    orders = [remembered] if remembered in choices else _likely_orders(choices)
    choices = {order: choices[order] for order in orders}
    if calendar is None:
        _ask_about_short_years(firsts, readings, choices, country)
    for days, cure in _faults(readings, choices, given):
        refuse(firsts.filter(pl.col("day").is_in(days)), quoted("date_text"), cure)

    if rows["date_text"].head(1000).str.contains(r"[T ](0[1-9]|[12]\d):[\d:.]+ ?(Z|UTC|\+00:?(00)?)$").any():
        logger.warning("%s has times in UTC. Each counts for the date as written, not the local one.", rows["file"][0])
    return Dates(
        rows["day"].replace_strict(choices[orders[0]], return_dtype=pl.Date),
        are_months=any(reading.is_month for reading in readings.values()),
        order=None if all(reading.is_fixed for reading in readings.values()) else orders[0],
        calendar=None if calendar == "gregorian" else calendar,
    )


def _from_1904(reading: Reading) -> Reading:
    """A bare serial counts from the first day of its own workbook."""
    if reading.year_form != "serial":
        return reading
    return replace(reading, by_order={order: day + DAYS_FROM_1900_TO_1904 for order, day in reading.by_order.items()})


def _evident_calendar(firsts: pl.DataFrame, order: str | None, country: str | None) -> str | None:
    """One year of another calendar among ordinary ones is a typing slip, and must not be converted."""
    forms = pl.Series(
        [found.year_form if (found := read(day, order)) and found.by_order else None for day in firsts["day"]],
        dtype=pl.String,
    )
    for calendar in ("buddhist", "minguo"):
        own, others = firsts.filter(forms == calendar), firsts.filter(forms == "full")
        if own.is_empty():
            continue
        if others.height:
            cure = "These dates count their years otherwise than the rest. Look for a mistyped year"
            refuse(min(own, others, key=len), quoted("date_text"), cure)
        if calendar == "minguo" and country != "TW":
            readings = {"--calendar minguo": "if the year 113 is 2024, as in Taiwan"}
            ask("These years have three digits", readings, *places(own.head(2), quoted("date_text")))
        return calendar
    return None


def _ask_about_short_years(
    firsts: pl.DataFrame,
    readings: Mapping[str, Reading],
    choices: Mapping[str, Mapping[str, date]],
    country: str | None,
) -> None:
    """67 is 2024 in Thailand, and so is 06 in Japan. Anywhere, a short year that lies far ahead is suspect."""
    texts, this_year = firsts["day"], date.today().year
    own = "buddhist" if texts.str.contains(r"\p{Thai}").any() else OWN_CALENDARS.get(country or "")
    has_short_years = all(reading.year_form == "short" or not reading.by_order for reading in readings.values())
    if not has_short_years or (own is None and not choices):
        return
    are_ahead = bool(choices) and all(min(days.values()).year > this_year + 1 for days in choices.values())
    local = [read(text, None, own) for text in texts] if own else []
    fits_own = bool(local) and all(
        found and any(2000 <= day.year <= this_year + 1 for day in found.by_order.values()) for found in local
    )
    if fits_own or are_ahead:
        calendars = [own] if own and fits_own else YEAR_ZERO
        examples = {f"--calendar {name}": f"if the year {2024 - YEAR_ZERO[name]} is 2024" for name in calendars}
        flags = examples | {"--calendar gregorian": "if the year 24 is 2024"}
        ask("These dates do not show their calendar", flags, *places(firsts.head(2), quoted("date_text")))


def _faults(
    readings: Mapping[str, Reading], choices: Mapping[str, Mapping[str, date]], given: str | None
) -> Iterator[tuple[list[str], str]]:
    """Yield the texts at fault, if any, and the cure."""
    invalid = [day for day, found in readings.items() if not found.by_order or (given and given not in found.by_order)]
    yield (
        invalid,
        f"These are no dates{f' as {given}' if given else ''}. Write them like 2024-01-31, or check --date-order and "
        "--calendar",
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


def _likely_orders(choices: Mapping[str, Mapping[str, date]]) -> list[str]:
    """Drop an order that scatters the dates over many years, as when a day is taken for a two-digit year."""
    spans = {order: (max(days.values()) - min(days.values())).days for order, days in choices.items()}
    likely = [order for order, span in spans.items() if span <= max(4 * min(spans.values()), 4 * 365)]
    # Firsts of months, over more than a year, are not the first twelve days of each January.
    monthly = [o for o in likely if len(set(choices[o].values())) > 12 and all(d.day == 1 for d in choices[o].values())]
    return monthly or likely


def _is_half_converted(readings: Mapping[str, Reading]) -> bool:
    fixed = [found.by_order["ymd"] for found in readings.values() if found.is_fixed]
    others = [found for found in readings.values() if not found.is_fixed]
    are_swappable = len({day.month for day in fixed}) > 2 and all(day.day <= 12 for day in fixed)
    return are_swappable and bool(others) and all(min(found.by_order.values()).day > 12 for found in others)
