"""Recognise a `run` that would only repeat the last one."""

from collections.abc import Collection

from parcelcast.warehouse.database import Connection
from parcelcast.warehouse.digests import digest, read_notes, write_notes
from parcelcast.warehouse.fingerprints import UNISSUED_PARTS, find_changes, take_fingerprint
from parcelcast.warehouse.ledger import read_ledger
from parcelcast.warehouse.project import read_parsed_lineage
from parcelcast.warehouse.workspace import Workspace

_NOTE = "last run"
# A failure before the build has no fingerprint, and has changed no finding of the checks.
_LATEST_THAT_BUILT = "select run_id, status from results.runs where fingerprint != '{}' order by started_at desc"


def note_completed_run(workspace: Workspace, arguments: object, tables: Collection[str]) -> None:
    """Note that a `run` with these arguments made the present rows of some result tables, and reached its end."""
    with workspace.transaction() as db:
        write_notes(db, {_NOTE: digest(arguments, _read_run_ids(db, tables))})


def find_identical_run(workspace: Workspace, arguments: object, tables: Collection[str]) -> str | None:
    """Look for a `run` that had the same arguments and the present fingerprint, and whose results still stand.

    Args:
        workspace: The open workspace.
        arguments: The arguments of the `run` that is about to start.
        tables: A table of each result that it would make, a forecast's first.

    Returns:
        That run's id, or None if there is work to do.
    """
    with workspace.warehouse.connection(read_only=True) as db:
        run_ids, lineage = _read_run_ids(db, tables), read_parsed_lineage(workspace.folder)
        ledger = read_ledger(db)
        if read_notes(db).get(_NOTE) != digest(arguments, run_ids) or ledger.behind:
            return None
        latest_id, status = db.sql(_LATEST_THAT_BUILT).fetchall()[0]
        if (run_id := run_ids[0]) is None or status != "done" or lineage is None:
            return None
        current = take_fingerprint(workspace, lineage)
        # A later command has published the volumes as they were then, so it must be current as well.
        changes = find_changes(db, run_id, current) | find_changes(db, latest_id, current)
        # The user's published models may read the scenarios, and only a run builds them again.
        return None if changes - (set() if ledger.user_models else UNISSUED_PARTS) else run_id


def _read_run_ids(db: Connection, tables: Collection[str]) -> list[str | None]:
    """Return the id of the run that made each result table."""
    return [db.sql(f"select any_value(run_id) from results.{table}").fetchall()[0][0] for table in tables]
