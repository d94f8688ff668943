"""Read and validate a workspace's settings file, parcelcast.toml."""

from parcelcast.config.file import FILE_NAME, TEMPLATE, Flags, parse_settings, settings_text
from parcelcast.config.sections import (
    Adjustment,
    AutoSettings,
    CalendarSettings,
    CapacitySettings,
    Chronos2Settings,
    Confirmation,
    Defaults,
    Event,
    MonthlySettings,
    NextDaySettings,
    Period,
    Settings,
    WeekendChange,
    WindowRule,
)

__all__ = [
    "FILE_NAME",
    "TEMPLATE",
    "Adjustment",
    "AutoSettings",
    "CalendarSettings",
    "CapacitySettings",
    "Chronos2Settings",
    "Confirmation",
    "Defaults",
    "Event",
    "Flags",
    "MonthlySettings",
    "NextDaySettings",
    "Period",
    "Settings",
    "WeekendChange",
    "WindowRule",
    "parse_settings",
    "settings_text",
]
