"""Choose the time zone in which a query runs, so that no date depends on the machine's or the server's."""

import os
import re
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from parcelcast.errors import ParcelcastError, UsageError

UTC = "UTC"

Mappings = Mapping[str, Mapping[str, Any]]
"""The choices of earlier loads, keyed by the signature of their header. The latest comes last."""


def check_zone(zone: str) -> None:
    """Refuse what is not the name of a zone. PostgreSQL would take UTC+9, and read it as nine hours behind."""
    try:
        ZoneInfo(zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise UsageError(f"No time zone is named {zone!r}. Name one like Asia/Seoul, Europe/Berlin or UTC.") from None


def is_utc(zone: str) -> bool:
    """Tell whether a name is one of the usual ones for UTC."""
    return zone.removeprefix("Etc/") in (UTC, "GMT")


def recall_zone(mappings: Mappings, engine: str, header: str | None = None) -> str | None:
    """Return the zone last remembered for a result of this engine with this header's signature, or with any header."""
    pattern = rf"{engine} (\w+: )?{'.*' if header is None else re.escape(header)}"
    zones = [choices.get("timezone") for signature, choices in mappings.items() if re.fullmatch(pattern, signature)]
    return next(filter(None, reversed(zones)), None)


@contextmanager
def process_in_zone(zone: str | None) -> Iterator[str]:
    """Give this process a time zone for the length of a block, unless it is None. Yield the name of the machine's."""
    machine_zone, original = "/".join(dict.fromkeys(time.tzname)), os.environ.get("TZ")
    if zone is None:
        yield machine_zone
        return
    try:
        _set_process_zone(zone)
        # Windows cannot change the zone, and the C library takes one that it does not know for UTC.
        if datetime.now().astimezone().utcoffset() != datetime.now(ZoneInfo(zone)).utcoffset():
            raise ParcelcastError(
                f"SQLite cannot convert times to {zone} on this machine. Select the timestamps without 'localtime' "
                "or 'utc', with Z after those in UTC, and name the zone with --timezone."
            )
        yield machine_zone
    finally:
        _set_process_zone(original)


def _set_process_zone(zone: str | None) -> None:
    if zone is None:
        os.environ.pop("TZ", None)
    else:
        os.environ["TZ"] = zone
    if hasattr(time, "tzset"):
        time.tzset()
