"""Keep an experiment, which is a run with `publish=False`, from shaping any later run."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from parcelcast.engine.store import FitStore
from parcelcast.warehouse.database import existing_tables
from parcelcast.warehouse.workspace import Workspace


class ReadOnlyFitStore(FitStore):
    """Reads the fits in a folder, but neither adds to them nor discards one."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self._discarded: set[str] = set()

    def get(self, key: str) -> dict[str, pl.DataFrame] | None:
        """Return a fit's tables, or None if it is not stored or has been discarded."""
        return self._fits.get(key) if key in self._discarded else super().get(key)

    def put(self, key: str, tables: dict[str, pl.DataFrame]) -> None:
        """Keep a fit in memory."""
        self._fits[key] = tables

    def discard(self, key: str) -> None:
        """Ignore a fit from now on, and leave its file alone."""
        self._fits.pop(key, None)
        self._discarded.add(key)


@contextmanager
def restoring_requests(workspace: Workspace) -> Iterator[None]:
    """Withdraw the cutoffs that the block requests, whose rows a user's published model could otherwise show."""
    before = _read_requests(workspace)
    try:
        yield
    finally:
        if _read_requests(workspace) != before:
            with workspace.transaction() as db:
                db.execute("delete from raw.requests")
                for row in before:
                    db.execute(f"insert into raw.requests values ({', '.join('?' * len(row))})", row)


def _read_requests(workspace: Workspace) -> list[tuple[object, ...]]:
    with workspace.warehouse.connection(read_only=True) as db:
        return db.sql("from raw.requests").fetchall() if "raw.requests" in existing_tables(db) else []
