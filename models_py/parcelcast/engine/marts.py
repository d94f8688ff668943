"""Hold a job's marts, so that they can be wound back to what was known at any cutoff."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self

import polars as pl

Tables = dict[str, pl.DataFrame]


@dataclass(frozen=True)
class Marts:
    """Frames by name, each sorted by the day on which its rows became known."""

    frames: Mapping[str, pl.DataFrame] = field(repr=False)
    known_on: Mapping[str, str | None]
    """Each mart has a column that says when a row became known, or None if all were known ahead, as a calendar is."""
    drivers: tuple[str, ...] = ()
    """These are the names of all drivers, so that a user's model finds the same columns at every cutoff."""
    memo: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False, compare=False)
    """The folds that were built from these marts are cached here. Every wound-back copy shares the cache."""

    @classmethod
    def of(cls, frames: Mapping[str, pl.DataFrame], known_on: Mapping[str, str | None]) -> Self:
        """Sort each mart by when its rows became known, so that the rows of any cutoff are a slice of one frame."""

        def sort_by(frame: pl.DataFrame, column: str) -> pl.DataFrame:
            return frame if frame[column].is_sorted() else frame.sort(column, maintain_order=True)

        drivers = frames["driver_values"]["driver"].unique().sort() if "driver_values" in frames else ()
        sorted_frames = {name: sort_by(frames[name], column or "date") for name, column in known_on.items()}
        return cls(sorted_frames, known_on, tuple(drivers))

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.frames[name]

    def known_at(self, cutoff_date: date) -> Self:
        """Keep the rows that were known at a cutoff."""

        def known(frame: pl.DataFrame, column: str | None) -> pl.DataFrame:
            return frame if column is None else frame.head(bisect_right(frame[column], cutoff_date))

        marts = replace(self, frames={name: known(frame, self.known_on[name]) for name, frame in self.frames.items()})
        object.__setattr__(marts, "memo", self.memo)
        return marts

    def since(self, name: str, first_date: date) -> pl.DataFrame:
        """Select a mart's rows that became known on a date or later."""
        return self[name].slice(bisect_left(self[name][self.known_on[name] or "date"], first_date))

    def only(self, names: Collection[str], last_date: date) -> Self:
        """Keep some marts. Those that are known ahead are cut at `last_date`, since they grow as more is loaded."""

        def within(name: str) -> pl.DataFrame:
            is_of_the_past = self.known_on[name] not in (None, "known_on")
            return self[name] if is_of_the_past else self[name].filter(pl.col("date") <= last_date)

        return replace(self, frames={name: within(name) for name in self.frames if name in names})

    def with_frames(self, **frames: pl.DataFrame) -> Self:
        """Replace some marts with subsets of their rows, which must be in the same order."""
        return replace(self, frames={**self.frames, **frames})
