"""Failures as rows of `runs`.

A failure is first written to a small file, since the warehouse may be locked or the process may be killed. Whichever
command next holds the lock moves it into `runs`.
"""

import json
import secrets
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path

from parcelcast.errors import ParcelcastError, is_interruption
from parcelcast.ingest.databases.urls import without_passwords
from parcelcast.warehouse.database import Connection, existing_tables, literal
from parcelcast.warehouse.digests import read_notes, write_notes

KILLED = "It was killed before it could store its results, perhaps for lack of memory or by a restart."

_FILES = ".failure-*.json"
_NOTE = "resolved failures"
_MARK = "is_in_runs"
# A later success of the same command, or of the whole `run`, makes up for a failure.
_OPEN_FAILURES = """
select failed from results.runs as failed
where status = 'failed' and not exists (
    from results.runs as later
    where later.status = 'done' and later.command in (failed.command, 'run')
        and epoch(later.started_at) > epoch(failed.started_at) + coalesce(failed.seconds, 0)
)
"""


@dataclass(frozen=True)
class Failure:
    """The columns of `runs` that any failure has."""

    run_id: str
    command: str
    arguments: str
    started_at: str
    error: str
    seconds: float | None = None

    @property
    def summary(self) -> str:
        """Return the first lines of the error as one line."""
        return " ".join(line.strip() for line in self.error.splitlines()[:2])


def name_run(started_at: datetime) -> str:
    """Return a new identifier for a run, which sorts by its starting time."""
    return f"{started_at:%Y%m%dT%H%M%S}-{secrets.token_hex(3)}"


def format_arguments(arguments: Mapping[str, object]) -> str:
    """Return a command's arguments as `runs` keeps them."""
    return json.dumps(arguments, default=str, ensure_ascii=False)


def describe_error(error: BaseException) -> str:
    """Return an error's message as `runs` keeps it, without any password."""
    if is_interruption(error):
        return "It was interrupted."
    # parcelcast's own messages show no password.
    text = str(error) if isinstance(error, ParcelcastError) else without_passwords(f"{type(error).__name__}: {error}")
    return text.replace("\0", " ").encode(errors="replace").decode()


def describe_failure(
    command: str, arguments: Mapping[str, object], started_at: datetime, error: BaseException
) -> Failure:
    """Return the row for a command that has just ended with an error."""
    seconds = (datetime.now(UTC) - started_at).total_seconds()
    run_id, text = name_run(started_at), describe_error(error)
    return Failure(run_id, command, format_arguments(arguments), format_time(started_at), text, seconds)


def mark_recorded(error: BaseException) -> None:
    """Mark an error that has its row in `runs`, so that no caller adds another."""
    setattr(error, _MARK, True)


def is_recorded(error: BaseException) -> bool:
    """Tell whether an error has its row in `runs`."""
    return hasattr(error, _MARK)


def save_failure(folder: Path, failure: Failure) -> None:
    """Write a failure to its file. On a full disk it is lost, rather than hide the error that it reports."""
    try:
        _locate(folder, failure.run_id).write_text(json.dumps(asdict(failure)), encoding="utf-8")
    except OSError:
        with suppress(OSError):
            withdraw_failure(folder, failure.run_id)


def withdraw_failure(folder: Path, run_id: str) -> None:
    """Delete the file that would have reported a run as killed."""
    _locate(folder, run_id).unlink(missing_ok=True)


def read_saved_failures(folder: Path) -> list[Failure]:
    """Return the failures that wait in files. A file that was cut short is passed over."""
    failures = []
    for path in sorted(folder.glob(_FILES)):
        with suppress(OSError, ValueError, TypeError):
            failures.append(Failure(**json.loads(path.read_text(encoding="utf-8"))))
    return failures


def store_saved_failures(db: Connection, folder: Path) -> bool:
    """Move any failures that wait in files into `runs`, and tell whether there were any.

    A run that was killed after its commit is there already.
    """
    for failure in (failures := read_saved_failures(folder)):
        row = {name: literal(value) for name, value in asdict(failure).items() if value is not None}
        db.execute(
            f"insert into results.runs ({', '.join(row)}, status, is_synthetic) "
            f"select {', '.join(row.values())}, 'failed', is_synthetic from meta.workspace "
            f"where {row['run_id']} not in (select run_id from results.runs)"
        ).fetchall()
        withdraw_failure(folder, failure.run_id)
    return bool(failures)


def list_open_failures(db: Connection, folder: Path) -> list[Failure]:
    """Return the latest failure of each command that no later success has made up for, the oldest first."""
    failures, resolved = read_saved_failures(folder), _read_resolutions(db)
    if "results.runs" in existing_tables(db):
        recorded = {run_id for (run_id,) in db.sql("select run_id from results.runs").fetchall()} if failures else ()
        failures = [failure for failure in failures if failure.run_id not in recorded]
        for (row,) in db.sql(_OPEN_FAILURES).fetchall():
            error = row.get("error") or "A check stopped it."  # An earlier release recorded no other kind.
            failures.append(
                Failure(row["run_id"], row["command"], row["arguments"], format_time(row["started_at"]), error)
            )
    latest = {failure.command: failure for failure in sorted(failures, key=lambda failure: failure.started_at)}
    return [
        failure
        for command, failure in latest.items()
        if failure.started_at > max(resolved.get(command, ""), resolved.get("run", ""))
    ]


def resolve_failures(db: Connection, command: str) -> None:
    """Note the success of a command that adds no row to `runs`, so that its earlier failures no longer count."""
    write_notes(db, {_NOTE: json.dumps(_read_resolutions(db) | {command: format_time(datetime.now(UTC))})})


def format_time(moment: datetime) -> str:
    """Write a time in UTC as text that sorts, and that DuckDB reads as a timestamp."""
    return f"{moment:%Y-%m-%d %H:%M:%S.%f}"


def _read_resolutions(db: Connection) -> dict[str, str]:
    return dict(json.loads(read_notes(db).get(_NOTE) or "{}"))


def _locate(folder: Path, run_id: str) -> Path:
    return folder / _FILES.replace("*", run_id)
