"""Public holidays and festival dates, from the `holidays` package and the user's settings.

This only lists dates. Windows and calendar flags are derived from them in SQL.
"""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

import holidays

from parcelcast.config import FILE_NAME, Settings
from parcelcast.errors import ParcelcastError, listing, suggestion

YEARS_AHEAD = 2

# Each year, an event is anchored on the first of its names that the country has as a holiday.
KOREAN_EVENTS = {"lunar_new_year": ("Korean New Year",), "chuseok": ("Chuseok",)}
WORLD_EVENTS = {
    "lunar_new_year": (
        "Chinese New Year (Spring Festival)",
        "Chinese New Year",
        "Chinese New Year's Day",
        "Lunar New Year",
        "The second day of Chinese New Year",  # Hong Kong, when the first is a Sunday
    ),
    "christmas": (
        "Christmas Day",
        "Christmas",
        "Orthodox Christmas Day",
        "Catholic Christmas Day",
        "The first weekday after Christmas Day",  # likewise
    ),
    "easter": ("Good Friday", "Easter Sunday", "Easter Monday"),
}

NO_EVENTS_HELP = f"""Name one in {FILE_NAME}, by a public holiday or by its dates:

  [events.new_year]
  holiday = "New Year's Day"

  [events.black_friday]
  dates = [2024-11-29, 2025-11-28, 2026-11-27]"""

_DatesByName = dict[str, list[date]]


@dataclass(frozen=True)
class HolidayCalendar:
    start_date: date
    end_date: date
    weekend_days: list[int]
    working_weekends: list[date]
    holidays: list[tuple[date, str]]
    festivals: list[tuple[str, date]]


def holiday_calendar(settings: Settings, first_date: date, last_date: date) -> HolidayCalendar:
    """List the festivals from the data's first year to two past its last, with a margin of holidays around them."""
    festival_years = range(first_date.year, last_date.year + YEARS_AHEAD + 1)
    years = range(festival_years[0] - 1, festival_years[-1] + 2)
    official = _official_holidays(settings, years, "en_US")
    local = _official_holidays(settings, years, official.default_language)
    dates_by_name = _dates_by_name(local) | _dates_by_name(official)

    removed = {
        day
        for entry in settings.calendar.remove_holidays
        for day in ([entry] if isinstance(entry, date) else _find(entry, dates_by_name, "calendar.remove_holidays"))
    }
    listed = [(day, name) for day in sorted(official) if day not in removed for name in official.get_list(day)]
    weekend_days = settings.calendar.weekend_days
    return HolidayCalendar(
        start_date=date(years[0], 1, 1),
        end_date=date(years[-1], 12, 31),
        weekend_days=sorted(day + 1 for day in official.weekend) if weekend_days is None else weekend_days,
        working_weekends=sorted(official.weekend_workdays),
        holidays=listed + [(day, "Added holiday") for day in settings.calendar.add_holidays],
        festivals=[
            (event, day)
            for event, days in _festivals(settings, dates_by_name, is_korea=getattr(official, "country", "") == "KR")
            for day in days
            if day.year in festival_years
        ],
    )


def _official_holidays(settings: Settings, years: range, language: str | None) -> holidays.HolidayBase:
    if settings.country is None:
        return holidays.HolidayBase()
    subdivisions = holidays.list_supported_countries().get(settings.country)
    if subdivisions is None:
        raise ParcelcastError(
            f"No holidays are known for the country {settings.country!r}. Give an ISO code such as KR, DE or US."
        )
    try:
        return holidays.country_holidays(
            settings.country, subdiv=settings.subdivision, years=years, expand=False, language=language
        )
    except NotImplementedError:
        raise ParcelcastError(
            f"{settings.country} has no subdivision {settings.subdivision!r}. "
            f"Its subdivisions are: {', '.join(subdivisions) or 'none'}."
        ) from None


def _dates_by_name(official: holidays.HolidayBase) -> _DatesByName:
    dates = defaultdict(list)
    for day in sorted(official):
        for name in official.get_list(day):
            dates[name.removesuffix(" (estimated)")].append(day)
    return dict(dates)


def _find(name: str, dates_by_name: _DatesByName, setting: str) -> list[date]:
    for known, days in dates_by_name.items():
        if known.casefold() == name.strip().casefold():
            return days
    hint = suggestion(name, dates_by_name) or f" Known names: {listing(sorted(dates_by_name), 40) or 'none'}."
    raise ParcelcastError(f"{FILE_NAME}, {setting}: no public holiday is named {name!r}.{hint}")


def _festivals(settings: Settings, dates_by_name: _DatesByName, is_korea: bool) -> list[tuple[str, list[date]]]:
    festivals = {
        event: _first_days([day for name in names for day in dates_by_name.get(name, [])])
        for event, names in (KOREAN_EVENTS if is_korea else WORLD_EVENTS).items()
    }
    for name, event in settings.events.items():
        if not event.enabled:
            festivals.pop(name, None)
        elif event.holiday:
            festivals[name] = _first_days(_find(event.holiday, dates_by_name, f"events.{name}"))
        else:
            festivals[name] = sorted(set(event.dates))
    return list(festivals.items())


def _first_days(candidates: list[date]) -> list[date]:
    """Keep one day for each occurrence of a holiday that lasts several: the one listed first."""
    kept: list[date] = []
    for day in candidates:
        if all(abs(day - other) > timedelta(days=30) for other in kept):
            kept.append(day)
    return sorted(kept)
