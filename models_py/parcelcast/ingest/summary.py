"""A summary of how a load was interpreted, for a person to check at a glance."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any, Self

MAX_NAMES_SHOWN = 12


@dataclass(frozen=True)
class LoadSummary:
    """What one load contained and what it changed. `str()` gives the text that the command prints."""

    sites: int
    first_date: date | None
    last_date: date | None
    added: int
    changed: int
    unchanged: int
    skipped: int
    capacities: int
    grain: str
    files: dict[str, str]
    """How each file was read."""
    kind: str = "volumes"
    """What `added`, `changed` and `unchanged` count: volumes, drivers, bookings, sites, adjustments or resources."""
    names: list[str] = field(default_factory=list)
    """The names of the first few sites."""
    total: float | None = None
    """The sum of the volumes."""
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """For each file, the sheets, columns, rows and sites that were not loaded, with the reasons."""
    removed: int = 0
    """How many stored rows the load took away."""
    notes: list[str] = field(default_factory=list)
    """Sentences about the stored rows that the load lacked."""
    source: str | None = None
    """A digest of the database and the query, if the load came from a source in the settings."""

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        """Rebuild a summary from its stored form, in which dates are ISO text."""
        days = {name: record[name] and date.fromisoformat(record[name]) for name in ("first_date", "last_date")}
        return cls(**record | days)

    def __str__(self) -> str:
        lines: list[str] = []
        for file, description in self.files.items():
            lines += [f"Read {file} {description}.", *(f"  Left out {note}." for note in self.left_out.get(file, ()))]
        if self.first_date or self.kind != "volumes":
            lines.append(self._describe_counts())
        if self.names:
            more = f" and {self.sites - len(self.names):,} more" * (self.sites > len(self.names))
            lines.append(f"  Sites: {', '.join(map(repr, self.names))}{more}.")
        if self.kind in ("volumes", "bookings") and self.first_date and self.total is not None:
            lines.append(f"  Sum of the volumes: {self.total:,.2f}".rstrip("0").rstrip(".") + ".")
        if self.capacities:
            lines.append(f"{self.capacities:,} capacities.")
        return "\n".join([*lines, *(f"  {note}" for note in self.notes)])

    def _describe_counts(self) -> str:
        sites = f"{self.sites:,} site{'s' * (self.sites != 1)}" if self.sites else "the whole network"
        span = f"from {self.first_date} to {self.last_date}"
        changes = f"added, {self.changed:,} changed, {self.unchanged:,} unchanged"
        changes += f", {self.removed:,} removed" * (self.removed > 0)
        if self.kind in ("adjustments", "resources"):
            return f"{self.kind.capitalize()}{f' {span}' if self.first_date else ''}: {self.added:,} {changes}."
        if self.kind == "volumes":
            return f"{sites}, {self.grain} {span}: {self.added:,} rows {changes}, {self.skipped:,} skipped."
        subject = sites if self.kind == "sites" else f"{self.kind.capitalize()} for {sites}, {span}"
        return f"{subject}: {self.added:,} values {changes}."
