"""Recognise a `run` that would only repeat the last one."""

from parcelcast.warehouse.database import Connection
from parcelcast.warehouse.digests import digest, read_notes, write_notes
from parcelcast.warehouse.fingerprints import find_changes, take_fingerprint
from parcelcast.warehouse.project import read_parsed_lineage
from parcelcast.warehouse.publish import is_published
from parcelcast.warehouse.workspace import Workspace

_NOTE = "last run"
_RESULTS = ("peak_forecast_totals", "peak_backtest_summary")


def note_completed_run(workspace: Workspace, arguments: object) -> None:
    """Note that a `run` with these arguments made the present peak results, and reached its end."""
    with workspace.transaction() as db:
        write_notes(db, {_NOTE: digest(arguments, _read_run_ids(db))})


def find_identical_run(workspace: Workspace, arguments: object) -> str | None:
    """Look for a published `run` that had the same arguments and the present fingerprint.

    Args:
        workspace: The open workspace.
        arguments: The arguments of the `run` that is about to start.

    Returns:
        That run's id, or None if there is work to do.
    """
    with workspace.warehouse.connection(read_only=True) as db:
        note = read_notes(db).get(_NOTE)
        if note is None or not is_published(db, workspace.folder) or note != digest(arguments, _read_run_ids(db)):
            return None
        run_id, _ = _read_run_ids(db)
        latest_id, status = db.sql("select run_id, status from results.runs order by started_at desc").fetchall()[0]
        lineage = read_parsed_lineage(workspace.folder)
        if run_id is None or status != "done" or lineage is None:
            return None
        current = take_fingerprint(workspace, lineage)
        # A later command has published the volumes as they were then, so it must be current as well.
        return None if find_changes(db, run_id, current) or find_changes(db, latest_id, current) else run_id


def _read_run_ids(db: Connection) -> list[str | None]:
    """Return the id of the run that made the peak forecast, and of the one that made the peak backtest."""
    return [db.sql(f"select any_value(run_id) from results.{table}").fetchall()[0][0] for table in _RESULTS]
