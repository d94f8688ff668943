"""The dates that a workspace's settings stand for: holidays, weekends and festivals.

This only lists dates. Windows and calendar flags are derived from them in SQL.
"""

from parcelcast.holiday_calendar.days import HolidayCalendar, holiday_calendar, regional_holidays
from parcelcast.holiday_calendar.events import NO_EVENTS_HELP

__all__ = ["NO_EVENTS_HELP", "HolidayCalendar", "holiday_calendar", "regional_holidays"]
