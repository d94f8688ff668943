"""Turn a workspace's settings into dates: holidays, weekends and festivals.

This package only lists the dates. Peak windows and calendar flags are derived from them in SQL.
"""

from parcelcast.holiday_calendar.days import (
    HolidayCalendar,
    holiday_calendar,
    regional_holidays,
    regional_weekend_exceptions,
)
from parcelcast.holiday_calendar.events import NO_EVENTS_HELP

__all__ = ["NO_EVENTS_HELP", "HolidayCalendar", "holiday_calendar", "regional_holidays", "regional_weekend_exceptions"]
