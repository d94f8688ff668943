"""What several steps share: checks of their arguments, and the message for a workspace without results."""

import os
from datetime import date, datetime
from pathlib import Path

from parcelcast.errors import UsageError

PathName = str | os.PathLike[str]

NOTHING_YET = "Nothing has been forecast or backtested in {}. Start with `parcelcast run`."


def as_path(name: PathName) -> Path:
    """Return a path with a leading ~ expanded, even if no shell did that. `~draft` stays, unless it names a user."""
    return Path(os.path.expanduser(name))  # noqa: PTH111


def check_range(flag: str, value: int | None, least: int, most: int | None = None) -> None:
    """Raise a usage error that names the flag if its value is given, and is not from `least` to `most`."""
    if value is not None and (value < least or (most is not None and value > most)):
        allowed = f"at least {least}" if most is None else f"from {least} to {most}"
        raise UsageError(f"{flag} must be {allowed}, not {value}.")


def as_date(day: date | str | None) -> date | None:
    """Return the value of --as-of as a date, or None if it was not given."""
    if isinstance(day, str):
        try:
            return date.fromisoformat(day)
        except ValueError:
            raise UsageError(f"Write --as-of like 2024-01-31, not {day!r}.") from None
    return day.date() if isinstance(day, datetime) else day
