"""A country's official calendar, with the changes that the settings make to it."""

from dataclasses import dataclass
from datetime import date, timedelta

from parcelcast.config import CalendarSettings, Event, Settings
from parcelcast.config.country_defaults import current_defaults
from parcelcast.config.sections import weekday_numbers
from parcelcast.countries.official import Holiday, OfficialCalendar
from parcelcast.holiday_calendar.events import schedule_events, unknown_holiday_error

YEARS_AHEAD = 2
ADDED_HOLIDAY = "Added holiday"


@dataclass(frozen=True)
class HolidayCalendar:
    """The weekends, holidays and festivals of a workspace, from `start_date` to `end_date`."""

    start_date: date
    end_date: date
    weekends: list[date]
    weekend_days: list[int]
    """The ISO weekdays (1 is Monday) that make up the weekend at the end of the calendar."""
    working_weekends: list[date]
    holidays: list[tuple[date, str]]
    events: dict[str, Event]
    festivals: list[tuple[str, date]]


def holiday_calendar(settings: Settings, first_date: date, last_date: date) -> HolidayCalendar:
    """Build the calendar for data that runs from `first_date` to `last_date`.

    Festivals are listed from the data's first year to two years past its last. Holidays and weekends cover one more
    year on each side, so that every festival has its surroundings.
    """
    official = _official_calendar(settings, settings.subdivision, first_date, last_date)
    for entry in settings.calendar.remove_holidays:
        if isinstance(entry, str) and not official.is_named_anywhere(entry):
            raise unknown_holiday_error(entry, official, "calendar.remove_holidays")
    start_date, end_date = date(official.years[0], 1, 1), date(official.years[-1], 12, 31)
    days = (start_date + timedelta(days=offset) for offset in range((end_date - start_date).days + 1))
    weekends = [day for day in days if _is_weekend(day, settings.calendar, official)]
    scheduled = schedule_events(settings, official)
    return HolidayCalendar(
        start_date=start_date,
        end_date=end_date,
        weekends=weekends,
        weekend_days=sorted(day.isoweekday() for day in weekends if day > end_date - timedelta(weeks=1)),
        working_weekends=official.working_weekends,
        holidays=_adjusted_holidays(settings.calendar, official),
        events={name: event for name, event, _ in scheduled},
        festivals=[(name, day) for name, _, days in scheduled for day in days if day.year in official.years[1:-1]],
    )


def regional_holidays(
    settings: Settings, subdivision: str, first_date: date, last_date: date
) -> list[tuple[date, str]]:
    """List the holidays that `holiday_calendar` would give if the workspace were in this subdivision."""
    return _adjusted_holidays(settings.calendar, _official_calendar(settings, subdivision, first_date, last_date))


def regional_weekend_exceptions(
    settings: Settings, subdivision: str, first_date: date, last_date: date
) -> list[tuple[date, bool]]:
    """List the days on which a subdivision's weekend differs from the workspace's, with whether each is on its own."""
    own, usual = (
        _official_calendar(settings, code, first_date, last_date) for code in (subdivision, settings.subdivision)
    )
    start_date, end_date = date(own.years[0], 1, 1), date(own.years[-1], 12, 31)
    days = (start_date + timedelta(days=offset) for offset in range((end_date - start_date).days + 1))
    # A weekend in the settings takes the place of the official one for every site.
    own_flags = ((day, _is_weekend(day, settings.calendar, own)) for day in days)
    return [(day, is_own) for day, is_own in own_flags if is_own != _is_weekend(day, settings.calendar, usual)]


def _official_calendar(
    settings: Settings, subdivision: str | None, first_date: date, last_date: date
) -> OfficialCalendar:
    defaults = current_defaults(settings)
    categories = settings.calendar.categories or (defaults.categories if defaults else None)
    years = range(first_date.year - 1, last_date.year + YEARS_AHEAD + 2)
    return OfficialCalendar(settings.country, years, subdivision, categories)


def _adjusted_holidays(changes: CalendarSettings, official: OfficialCalendar) -> list[tuple[date, str]]:
    """List the official holidays with the settings' additions and removals.

    Removing a date removes every holiday on it. Removing a name keeps any other holiday on the same day.
    """
    removed: set[Holiday] = set()
    for entry in changes.remove_holidays:
        on_date = (holiday for holiday in official.holidays if holiday.day == entry)
        removed.update(official.find(entry) if isinstance(entry, str) else on_date)
    kept = [(holiday.day, holiday.name) for holiday in official.holidays if holiday not in removed]
    return kept + [(day, ADDED_HOLIDAY) for day in changes.add_holidays]


def _is_weekend(day: date, changes: CalendarSettings, official: OfficialCalendar) -> bool:
    """Tell whether a day is on the weekend that the settings define for that date, or else the official one."""
    changes_so_far = [change for change in changes.weekend_changes if change.start <= day]
    weekend = max(changes_so_far, key=lambda change: change.start).weekend if changes_so_far else changes.weekend
    return official.is_weekend(day) if weekend is None else day.isoweekday() in weekday_numbers(weekend)
