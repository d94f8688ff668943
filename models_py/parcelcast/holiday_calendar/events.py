"""Work out which peak events a workspace has, and the date of each in every year."""

from collections.abc import Sequence
from datetime import date, timedelta
from functools import partial

from parcelcast.config import FILE_NAME, Event, Settings
from parcelcast.config.country_defaults import current_defaults
from parcelcast.config.sections import ANCHOR_HELP
from parcelcast.countries.day_rules import MOVABLE_FEASTS, DayRule, days_by_year, parse_day_rule
from parcelcast.countries.official import OfficialCalendar, main_code
from parcelcast.errors import ParcelcastError, listing, suggestion

# These events apply to a settings file that has no `defaults`. Stored backtests depend on them, so they must not
# change. In each year, an event is anchored on the first of its names that is a holiday in the country.
IMPLIED_IN_KOREA = {"lunar_new_year": ("Korean New Year",), "chuseok": ("Chuseok",)}
IMPLIED_ELSEWHERE = {
    "lunar_new_year": (
        "Chinese New Year (Spring Festival)",
        "Chinese New Year",
        "Chinese New Year's Day",
        "Lunar New Year",
        "The second day of Chinese New Year",  # Hong Kong lists this when the first day is a Sunday.
    ),
    "christmas": (
        "Christmas Day",
        "Christmas",
        "Orthodox Christmas Day",
        "Catholic Christmas Day",
        "The first weekday after Christmas Day",  # Likewise, when Christmas Day is a Sunday.
    ),
    "easter": ("Good Friday", "Easter Sunday", "Easter Monday"),
}
# Days of the same holiday that are no further apart than this belong to one occurrence.
MAX_OCCURRENCE_SPAN = timedelta(days=30)

NO_EVENTS_HELP = f"""Name one in {FILE_NAME}, by a public holiday, by a day of the year or by its dates:

  [events.new_year]
  holiday = "New Year's Day"

  [events.black_friday]
  day = "fourth Thursday of November"
  offset_days = 1

  [events.summer_sale]
  dates = [2025-07-08, 2026-07-14]

Or, for your country's usual events, start the file with the line: defaults.written_for = \"\""""


def schedule_events(settings: Settings, official: OfficialCalendar) -> list[tuple[str, Event, list[date]]]:
    """Return each enabled event's name, its settings, and its dates in the calendar's years."""
    defaults = current_defaults(settings)
    events = dict(defaults.events) if defaults else _implied_events(official)
    for name, user_event in settings.events.items():
        if name in events and not user_event.anchor_count:
            # An entry without dates of its own amends the default event of that name.
            events[name] = events[name].model_copy(update=user_event.model_dump(exclude_unset=True))
        else:
            events[name] = user_event

    scheduled = []
    for name, event in events.items():
        if not event.enabled:
            continue
        setting = f"events.{name}" if name in settings.events else f"defaults.events.{name}"
        if not event.anchor_count:
            hint = suggestion(name, events.keys() - {name})
            raise ParcelcastError(f"{FILE_NAME}, {setting}: no default event has this name, so {ANCHOR_HELP}.{hint}")
        offset = timedelta(days=event.offset_days)
        scheduled.append((name, event, [day + offset for day in _anchor_days(event, official, setting)]))
    return scheduled


def unknown_holiday_error(name: str, official: OfficialCalendar, setting: str) -> ParcelcastError:
    """Build the error for a setting that names a holiday that the country does not have."""
    hint = suggestion(name, official.names) or f" Known names: {listing(official.names, 40) or 'none'}."
    return ParcelcastError(f"{FILE_NAME}, {setting}: no public holiday is named {name!r}.{hint}")


def _implied_events(official: OfficialCalendar) -> dict[str, Event]:
    """Return the events that apply when the settings have no `defaults`."""
    is_korea = official.country is not None and main_code(official.country) == "KR"
    implied = IMPLIED_IN_KOREA if is_korea else IMPLIED_ELSEWHERE
    return {event: Event(dates=days) for event, names in implied.items() if (days := _holiday_days(names, official))}


def _anchor_days(event: Event, official: OfficialCalendar, setting: str) -> list[date]:
    """Return an event's dates before its offset, from whichever of `day`, `holiday` and `dates` it has."""
    if event.day:
        return list(days_by_year(parse_day_rule(event.day), official.years).values())
    if event.holiday:
        if days := _holiday_days([event.holiday], official):
            return days
        raise unknown_holiday_error(event.holiday, official, setting)
    return sorted(set(event.dates))


def _holiday_days(names: Sequence[str], official: OfficialCalendar) -> list[date]:
    """Return one date for each occurrence of a holiday.

    That is the first day under the first name that matches. A day off in lieu is used only if there is no other.
    """
    found = [holiday for name in names for holiday in official.find(name)]
    days: list[date] = []
    for holiday in sorted(found, key=lambda holiday: bool(holiday.in_lieu_of)):
        if all(abs(holiday.day - other) > MAX_OCCURRENCE_SPAN for other in days):
            days.append(holiday.day)
    return sorted(days + _infer_unlisted_days(days))


def _infer_unlisted_days(days: list[date]) -> list[date]:
    """Infer a holiday's date in a year that omits it, as some countries do when it falls on a Sunday.

    If the years on either side put it at the same offset from the start of its month or from a movable feast, the
    missing year gets that offset too.
    """
    by_year = {day.year: day for day in days}
    skipped = []
    for year, before in by_year.items():
        if year + 1 in by_year or (after := by_year.get(year + 2)) is None:
            continue
        same_month: DayRule = partial(date, month=before.month, day=1)
        for rule in (same_month, *MOVABLE_FEASTS.values()):
            reference_days = days_by_year(rule, range(year, year + 3))
            if (
                len(reference_days) == 3
                and (offset := before - reference_days[year]) == after - reference_days[year + 2]
            ):
                skipped.append(reference_days[year + 1] + offset)
                break
    return skipped
