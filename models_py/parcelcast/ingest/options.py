"""What is known before a file is opened: the user's flags, and the state of the workspace."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any, Self

from parcelcast.errors import UsageError

if TYPE_CHECKING:
    import polars as pl

COLUMN_FLAGS = ("date", "site", "volume", "contract")
# A file of these kinds is read as such only if --kind says so.
NAMED_KINDS = ("drivers", "bookings", "sites", "adjustments", "resources")
CHOICES = {
    "kind": ("volumes", "capacities", *NAMED_KINDS),
    "date_order": ("dmy", "mdy", "ymd"),
    "calendar": ("gregorian", "buddhist", "minguo", "reiwa", "heisei"),
    "decimal": ("point", "comma"),
    "grain": ("daily", "monthly"),
}
RANGES = {"year": range(1900, 2101), "month": range(1, 13), "header_row": range(1, 201)}
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
FISCAL_YEAR_PATTERN = rf"calendar|(starts|ends)-({'|'.join(MONTHS)})"
# These options are remembered for a header exactly as they were given. The year, the month and the sheet are not,
# because the next file with this header will have its own.
LIST_OPTIONS = ("ignore", "keep", "missing")
SCALAR_OPTIONS = ("calendar", "fiscal_year", "keep_totals", "sum_rows", "count", "timezone")

Names = Sequence[str]
"""A list of names. A single name is accepted too, and is treated as a list of one."""


@dataclass(frozen=True)
class Options:
    """How to read a file. Every field except `remembered` is also a command-line flag."""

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
    count: bool = False
    cumulative: bool | None = None
    """Whether the figures are running totals, or None if nobody has said."""
    timezone: str | None = None
    replace: bool = False
    remembered: Mapping[str, Any] = field(default_factory=dict)
    """The choices that earlier loads settled for this header. Its date order and decimal mark only break ties."""

    def __post_init__(self) -> None:
        for name in ("sheet", *COLUMN_FLAGS, *LIST_OPTIONS):
            object.__setattr__(self, name, as_names(getattr(self, name)))
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise UsageError(f"--{name.replace('_', '-')} is one of {', '.join(choices)}, not {value!r}.")
        for name, allowed in RANGES.items():
            if (value := getattr(self, name)) is not None and value not in allowed:
                raise UsageError(f"--{name.replace('_', '-')} is from {allowed[0]} to {allowed[-1]}, not {value!r}.")
        if self.fiscal_year is not None and not re.fullmatch(FISCAL_YEAR_PATTERN, self.fiscal_year):
            raise UsageError(f"--fiscal-year is like starts-apr or ends-mar, or is calendar, not {self.fiscal_year!r}.")
        if len(self.date) > 3:
            raise UsageError("--date names at most three columns: a year's, a month's and a day's.")
        if self.count and (self.volume or self.contract or self.cumulative):
            raise UsageError("--count takes each row for one item, so drop --volume, --contract and --cumulative.")
        if (self.count or self.cumulative) and self.kind not in (None, "volumes"):
            raise UsageError(f"--count and --cumulative are for volumes. For {self.kind}, use --query.")
        try:
            b"\0\0\0\0".decode(self.encoding or "utf-8", "replace")
        except (LookupError, ValueError):
            raise UsageError(f"No encoding is named {self.encoding!r}. Try cp949, gbk, cp1252 or utf-8.") from None

    def with_remembered(self, remembered: Mapping[str, Any]) -> Self:
        """Return these options combined with the choices of earlier loads. The flags given now take priority."""
        named_now = {name for option in (*COLUMN_FLAGS, "ignore", "keep") for name in getattr(self, option)}
        earlier = {option: as_names(remembered.get(option)) for option in (*COLUMN_FLAGS, *LIST_OPTIONS)}
        merged: dict[str, Any] = {option: getattr(self, option) or remembered.get(option) for option in SCALAR_OPTIONS}
        for role in COLUMN_FLAGS:
            # A column loses its remembered role if any flag now names it.
            still_applies = named_now.isdisjoint(earlier[role])
            merged[role] = getattr(self, role) or (earlier[role] if still_applies else ())
        for option in LIST_OPTIONS:
            names = [*(name for name in earlier[option] if name not in named_now), *getattr(self, option)]
            merged[option] = tuple(dict.fromkeys(names))
        merged["cumulative"] = remembered.get("cumulative") if self.cumulative is None else self.cumulative
        # Rows are either counted or read, and the latest flag decides which.
        if self.count:
            merged |= {"volume": (), "contract": (), "cumulative": None}
        elif self.volume or self.contract or self.cumulative:
            merged["count"] = False
        return replace(self, **merged, remembered=remembered)

    @property
    def adds_rows(self) -> bool:
        """Tell whether the rows of one site and date are added up."""
        return self.orders or self.sum_rows or self.count

    def to_remember(self, **confirmed: object) -> dict[str, Any]:
        """Return the choices to store for the next file with this header.

        `confirmed` holds what the file itself proved, such as its decimal mark.
        """
        given = {option: getattr(self, option) for option in (*COLUMN_FLAGS, *LIST_OPTIONS, *SCALAR_OPTIONS)}
        mapping = {**self.remembered, **given, **{option: value for option, value in confirmed.items() if value}}
        answered = {} if self.cumulative is None else {"cumulative": self.cumulative}
        return {option: value for option, value in mapping.items() if value and option != "cumulative"} | answered


def as_names(names: object) -> tuple[str, ...]:
    """Convert one name, a sequence of names or None to a tuple of strings."""
    if isinstance(names, str | int | float):
        return (str(names),) if names != "" else ()
    return tuple(map(str, names)) if isinstance(names, Sequence) else ()


@dataclass(frozen=True)
class Known:
    """What the workspace already holds, which helps to interpret a new file."""

    country: str | None = None
    sites: frozenset[str] = frozenset()
    span: tuple[date, date] | None = None
    """The first and last stored dates."""
    grain: str | None = None
    mappings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """The options that earlier loads confirmed, keyed by the header's signature. The latest comes last."""
    sizes: Mapping[str, float] = field(default_factory=dict)
    """Each site's mean volume, over the days on which it had any."""
    last_dates: Mapping[str, date] = field(default_factory=dict)
    """The last day on which each site had any volume."""
    successors: Mapping[str, str] = field(default_factory=dict)
    """The name under which each renamed site continues."""
    drivers: frozenset[str] = frozenset()
    resources: frozenset[str] = frozenset()
    groups: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """The names of the groups in each grouping."""
    new_sites: frozenset[str] = frozenset()
    """The sites that are forecast as a share of another until they have volumes."""
    read_forecast: "Callable[[str], pl.DataFrame] | None" = None
    """A function that returns an issued forecast, given the id under which a template was written from it."""

    @property
    def names(self) -> frozenset[str]:
        """Return the names of the sites, including successors and new sites that have no volumes yet."""
        return self.sites.union(self.successors.values(), self.new_sites)

    def confirmed(self, option: str) -> list[str]:
        """Return the values that earlier loads confirmed for an option under any header, latest first."""
        return [mapping[option] for mapping in reversed(list(self.mappings.values())) if mapping.get(option)]
