"""A job's marts, which can be wound back to any cutoff."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self

import polars as pl

Tables = dict[str, pl.DataFrame]


@dataclass(frozen=True)
class Marts:
    frames: Mapping[str, pl.DataFrame] = field(repr=False)
    known_on: Mapping[str, str | None]
    """For each mart, the column that says when a row became known. None if all were known ahead, like a calendar."""
    memo: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False, compare=False)
    """What has been made from these rows as they stood at some cutoff. It holds as they are wound back."""

    @classmethod
    def of(cls, frames: Mapping[str, pl.DataFrame], known_on: Mapping[str, str | None]) -> Self:
        """Sort each mart by when its rows became known, so that every cutoff's are a slice of the same memory."""

        def in_order(frame: pl.DataFrame, column: str) -> pl.DataFrame:
            return frame if frame[column].is_sorted() else frame.sort(column, maintain_order=True)

        return cls({name: in_order(frames[name], column or "date") for name, column in known_on.items()}, known_on)

    def __getitem__(self, name: str) -> pl.DataFrame:
        return self.frames[name]

    def known_at(self, cutoff_date: date) -> Self:
        def known(frame: pl.DataFrame, column: str | None) -> pl.DataFrame:
            return frame if column is None else frame.head(bisect_right(frame[column], cutoff_date))

        marts = replace(self, frames={name: known(frame, self.known_on[name]) for name, frame in self.frames.items()})
        object.__setattr__(marts, "memo", self.memo)
        return marts

    def since(self, name: str, first_date: date) -> pl.DataFrame:
        """A mart's rows that became known on a date or later."""
        return self[name].slice(bisect_left(self[name][self.known_on[name] or "date"], first_date))

    def only(self, names: Collection[str], last_date: date) -> Self:
        """Keep some marts. What is known ahead ends on `last_date`, since its far end moves as more is loaded."""

        def within(name: str) -> pl.DataFrame:
            is_of_the_past = self.known_on[name] not in (None, "known_on")
            return self[name] if is_of_the_past else self[name].filter(pl.col("date") <= last_date)

        return replace(self, frames={name: within(name) for name in self.frames if name in names})

    def with_frames(self, **frames: pl.DataFrame) -> Self:
        """Put some of a mart's rows, in their order, in its place."""
        return replace(self, frames={**self.frames, **frames})
