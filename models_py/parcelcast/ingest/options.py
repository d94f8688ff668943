"""What is known before a file is opened: from the user's flags, and from the workspace."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from parcelcast.errors import UsageError

COLUMN_FLAGS = ("date", "site", "volume", "contract")
CHOICES = {
    "kind": ("volumes", "capacities", "drivers", "sites"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
    "grain": ("daily", "monthly"),
}


@dataclass(frozen=True)
class Options:
    """Each field is also a command-line flag."""

    date: str | None = None
    site: str | None = None
    volume: str | None = None
    contract: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    grain: str | None = None
    keep_totals: bool = False
    orders: bool = False
    kind: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise UsageError(f"--{name.replace('_', '-')} is one of {', '.join(choices)}, not {value!r}.")
        try:
            b"\0\0\0\0".decode(self.encoding or "utf-8", "replace")
        except (LookupError, ValueError):
            raise UsageError(f"No encoding is named {self.encoding!r}. Try cp949, gbk, cp1252 or utf-8.") from None


@dataclass(frozen=True)
class Known:
    country: str | None = None
    sites: frozenset[str] = frozenset()
    span: tuple[date, date] | None = None
    grain: str | None = None
    mappings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By a header's signature, the options that earlier loads confirmed for it. The latest comes last."""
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
