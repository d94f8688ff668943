"""What several steps share: checks of arguments, and the frame of a run."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path

from parcelcast.cache import cache_key
from parcelcast.errors import UsageError
from parcelcast.parallel import on_cluster
from parcelcast.warehouse.features import fingerprint
from parcelcast.warehouse.runs import Run, recorded_run
from parcelcast.warehouse.workspace import open_workspace

PathName = str | os.PathLike[str]


def check_range(flag: str, value: int | None, least: int, most: int | None = None) -> None:
    if value is not None and (value < least or (most is not None and value > most)):
        allowed = f"at least {least}" if most is None else f"from {least} to {most}"
        raise UsageError(f"{flag} must be {allowed}, not {value}.")


def as_date(day: date | str | None) -> date | None:
    if isinstance(day, str):
        try:
            return date.fromisoformat(day)
        except ValueError:
            raise UsageError(f"Write --as-of like 2024-01-31, not {day!r}.") from None
    return day.date() if isinstance(day, datetime) else day


@contextmanager
def fitting_run(workspace: PathName, scheduler: str | None, command: str, **arguments: object) -> Iterator[Run]:
    with (
        on_cluster(scheduler),
        open_workspace(Path(workspace)) as opened,
        recorded_run(opened, command, **arguments) as current,
    ):
        yield current


def results_key(run: Run) -> str:
    """What a run's results are cached under: its command and arguments, and all that shapes the marts."""
    return cache_key(run.command, run.arguments, run.workspace.settings.model_dump_json(), fingerprint(run))
