"""What is known before a file is opened: from the user's flags, and from the workspace."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self

from parcelcast.errors import UsageError

COLUMN_FLAGS = ("date", "site", "volume", "contract")
CHOICES = {
    "kind": ("volumes", "capacities", "drivers", "sites"),
    "date_order": ("dmy", "mdy", "ymd"),
    "calendar": ("gregorian", "buddhist", "minguo", "reiwa", "heisei"),
    "decimal": ("point", "comma"),
    "grain": ("daily", "monthly"),
}
RANGES = {"year": range(1900, 2101), "month": range(1, 13), "header_row": range(1, 201)}
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
FISCAL_YEAR = rf"calendar|(starts|ends)-({'|'.join(MONTHS)})"
# Remembered as they were given. A year, a month or a sheet is not: the next file with this header will have its own.
LISTS, SETTINGS = ("ignore", "keep", "missing"), ("calendar", "fiscal_year", "keep_totals", "sum_rows")

Names = Sequence[str]
"""One name is taken for a list of one."""


@dataclass(frozen=True)
class Options:
    """Each field but the last is also a command-line flag."""

    kind: str | None = None
    sheet: Names = ()
    encoding: str | None = None
    header_row: int | None = None
    query: str | None = None
    date: Names = ()
    site: Names = ()
    volume: Names = ()
    contract: Names = ()
    ignore: Names = ()
    keep: Names = ()
    keep_totals: bool = False
    sum_rows: bool = False
    orders: bool = False
    date_order: str | None = None
    calendar: str | None = None
    year: int | None = None
    month: int | None = None
    fiscal_year: str | None = None
    grain: str | None = None
    decimal: str | None = None
    missing: Names = ()
    remembered: Mapping[str, Any] = field(default_factory=dict)
    """What earlier loads settled for a header. Its date order and decimal mark only break ties."""

    def __post_init__(self) -> None:
        for name in ("sheet", *COLUMN_FLAGS, *LISTS):
            object.__setattr__(self, name, as_names(getattr(self, name)))
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise UsageError(f"--{name.replace('_', '-')} is one of {', '.join(choices)}, not {value!r}.")
        for name, allowed in RANGES.items():
            if (value := getattr(self, name)) is not None and value not in allowed:
                raise UsageError(f"--{name.replace('_', '-')} is from {allowed[0]} to {allowed[-1]}, not {value!r}.")
        if self.fiscal_year is not None and not re.fullmatch(FISCAL_YEAR, self.fiscal_year):
            raise UsageError(f"--fiscal-year is like starts-apr or ends-mar, or is calendar, not {self.fiscal_year!r}.")
        if len(self.date) > 3:
            raise UsageError("--date names at most three columns: a year's, a month's and a day's.")
        try:
            b"\0\0\0\0".decode(self.encoding or "utf-8", "replace")
        except (LookupError, ValueError):
            raise UsageError(f"No encoding is named {self.encoding!r}. Try cp949, gbk, cp1252 or utf-8.") from None

    def recalling(self, remembered: Mapping[str, Any]) -> Self:
        """Add what earlier loads settled, where these flags do not say otherwise."""
        named = {name for option in (*COLUMN_FLAGS, "ignore", "keep") for name in getattr(self, option)}
        earlier = {option: as_names(remembered.get(option)) for option in (*COLUMN_FLAGS, *LISTS)}
        recalled: dict[str, Any] = {option: getattr(self, option) or remembered.get(option) for option in SETTINGS}
        recalled |= {
            role: getattr(self, role) or (earlier[role] if named.isdisjoint(earlier[role]) else ())
            for role in COLUMN_FLAGS
        }
        for option in LISTS:
            names = [*(name for name in earlier[option] if name not in named), *getattr(self, option)]
            recalled[option] = tuple(dict.fromkeys(names))
        return replace(self, **recalled, remembered=remembered)

    def to_remember(self, **confirmed: object) -> dict[str, Any]:
        """`confirmed` is what the file itself proved, such as its decimal mark."""
        given = {option: getattr(self, option) for option in (*COLUMN_FLAGS, *LISTS, *SETTINGS)}
        mapping = {**self.remembered, **given, **{option: value for option, value in confirmed.items() if value}}
        return {option: value for option, value in mapping.items() if value}


def as_names(names: object) -> tuple[str, ...]:
    if isinstance(names, str | int | float):
        return (str(names),) if names != "" else ()
    return tuple(map(str, names)) if isinstance(names, Sequence) else ()


@dataclass(frozen=True)
class Known:
    country: str | None = None
    sites: frozenset[str] = frozenset()
    span: tuple[date, date] | None = None
    grain: str | None = None
    mappings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By a header's signature, the options that earlier loads confirmed for it. The latest comes last."""
    sizes: Mapping[str, float] = field(default_factory=dict)
    """Each site's mean volume, on the days that had any."""
    successors: Mapping[str, str] = field(default_factory=dict)
    drivers: frozenset[str] = frozenset()
    groupings: frozenset[str] = frozenset()

    @property
    def names(self) -> frozenset[str]:
        """The sites, and their successors that have no volumes yet."""
        return self.sites.union(self.successors.values())

    def confirmed(self, option: str) -> list[str]:
        """An option's values under any header, the latest first."""
        return [mapping[option] for mapping in reversed(list(self.mappings.values())) if mapping.get(option)]
