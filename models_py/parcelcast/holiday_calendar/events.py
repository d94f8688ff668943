"""Which events a workspace has, and the day on which each falls in each year."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial

from parcelcast.config import FILE_NAME, Event, Settings
from parcelcast.config.country_defaults import current_defaults
from parcelcast.config.sections import ANCHOR_HELP
from parcelcast.countries.day_rules import FEASTS, DayRule, day_rule, days_by_year
from parcelcast.countries.official import OfficialCalendar, main_code
from parcelcast.errors import ParcelcastError, listing, suggestion

# The events of a settings file without `defaults`. Stored backtests rest on them, so they must not change.
# Each year, an event is anchored on the first of its names that the country has as a holiday.
IMPLIED_IN_KOREA = {"lunar_new_year": ("Korean New Year",), "chuseok": ("Chuseok",)}
IMPLIED_ELSEWHERE = {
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
ONE_OCCURRENCE = timedelta(days=30)  # days of one holiday that lie closer than this are one festival

NO_EVENTS_HELP = f"""Name one in {FILE_NAME}, by a public holiday, by a day of the year or by its dates:

  [events.new_year]
  holiday = "New Year's Day"

  [events.black_friday]
  day = "fourth Thursday of November"
  offset_days = 1

  [events.summer_sale]
  dates = [2025-07-08, 2026-07-14]

Or, for your country's usual events, start the file with the line: defaults.written_for = \"\""""


def place_events(settings: Settings, official: OfficialCalendar) -> list[tuple[str, Event, list[date]]]:
    """List each enabled event, with its festivals in the calendar's years."""
    defaults = current_defaults(settings)
    events = dict(defaults.events) if defaults else _implied_events(official)
    for name, own in settings.events.items():
        is_amendment = not own.anchors and name in events
        events[name] = events[name].model_copy(update=own.model_dump(exclude_unset=True)) if is_amendment else own

    placed = []
    for name, event in events.items():
        if not event.enabled:
            continue
        setting = f"events.{name}" if name in settings.events else f"defaults.events.{name}"
        if not event.anchors:
            hint = suggestion(name, events.keys() - {name})
            raise ParcelcastError(f"{FILE_NAME}, {setting}: no default event has this name, so {ANCHOR_HELP}.{hint}")
        offset = timedelta(days=event.offset_days)
        placed.append((name, event, [day + offset for day in _anchor_days(event, official, setting)]))
    return placed


def unknown_holiday(name: str, official: OfficialCalendar, setting: str) -> ParcelcastError:
    hint = suggestion(name, official.names) or f" Known names: {listing(official.names, 40) or 'none'}."
    return ParcelcastError(f"{FILE_NAME}, {setting}: no public holiday is named {name!r}.{hint}")


def _implied_events(official: OfficialCalendar) -> dict[str, Event]:
    is_korea = official.country is not None and main_code(official.country) == "KR"
    implied = IMPLIED_IN_KOREA if is_korea else IMPLIED_ELSEWHERE
    return {event: Event(dates=days) for event, names in implied.items() if (days := _holiday_days(names, official))}


def _anchor_days(event: Event, official: OfficialCalendar, setting: str) -> list[date]:
    if event.day:
        return list(days_by_year(day_rule(event.day), official.years).values())
    if event.holiday:
        if days := _holiday_days([event.holiday], official):
            return days
        raise unknown_holiday(event.holiday, official, setting)
    return sorted(set(event.dates))


def _holiday_days(names: Sequence[str], official: OfficialCalendar) -> list[date]:
    """Keep one day for each occurrence of a holiday: the first of the first name, and a day in lieu only at need."""
    found = [holiday for name in names for holiday in official.find(name)]
    days: list[date] = []
    for holiday in sorted(found, key=lambda holiday: bool(holiday.in_lieu_of)):
        if all(abs(holiday.day - other) > ONE_OCCURRENCE for other in days):
            days.append(holiday.day)
    return sorted(days + _skipped_days(days))


def _skipped_days(days: list[date]) -> list[date]:
    """Some countries do not list a holiday in a year when it falls on a Sunday. The years on either side place it."""
    by_year = {day.year: day for day in days}
    skipped = []
    for year, before in by_year.items():
        if year + 1 in by_year or (after := by_year.get(year + 2)) is None:
            continue
        same_month: DayRule = partial(date, month=before.month, day=1)
        for rule in (same_month, *FEASTS.values()):
            marks = days_by_year(rule, range(year, year + 3))
            if len(marks) == 3 and (offset := before - marks[year]) == after - marks[year + 2]:
                skipped.append(marks[year + 1] + offset)
                break
    return skipped
