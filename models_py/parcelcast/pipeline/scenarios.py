"""Recognise a forecast command that follows a change of the scenarios alone, and so need issue nothing."""

import json
import logging
from collections.abc import Mapping
from pathlib import Path

from parcelcast.pipeline.adjustments import collect_adjustments, refuse_unknown_groups
from parcelcast.pipeline.outlooks import find_forecast_run
from parcelcast.pipeline.tracking import follow_settings
from parcelcast.warehouse.database import Connection
from parcelcast.warehouse.fingerprints import UNISSUED_PARTS, find_changes, take_fingerprint
from parcelcast.warehouse.project import read_parsed_lineage
from parcelcast.warehouse.result_rows import read_rows
from parcelcast.warehouse.workspace import Workspace, open_workspace

logger = logging.getLogger(__name__)


def renew_scenarios_only(folder: Path, job: str, arguments: Mapping[str, object]) -> bool:
    """Renew the scenarios if nothing else has changed since a job's forecast, and return whether that was so.

    Args:
        folder: The workspace's folder.
        job: `peak` or `daily`.
        arguments: The arguments of the forecast that is asked for, as its run would record them.
    """
    with open_workspace(folder) as workspace:
        with workspace.warehouse.connection(read_only=True) as db:
            changes = (
                _find_changes_since_forecast(workspace, db, job, arguments) if _has_scenarios(workspace, db) else None
            )
            if changes is None or not changes <= UNISSUED_PARTS:
                return False
            cutoff_date = read_rows(db, "rollups", job=job, level="network", period="whole")["cutoff_date"][0]
            refuse_unknown_groups(db, workspace.settings, cutoff_date)
        # A scenario that was added after the forecast, and then removed, leaves no change in the fingerprint.
        if not follow_settings(workspace) and not changes:
            return False
    logger.info("Only the scenarios have changed, so they are renewed, and the issued forecast stands.")
    return True


def _has_scenarios(workspace: Workspace, db: Connection) -> bool:
    """Tell whether any scenario is defined, or is still published."""
    is_defined = any(each.scenario for each in collect_adjustments(db, workspace.settings))
    return is_defined or bool(db.sql("from results.scenario_forecasts limit 1").fetchall())


def _find_changes_since_forecast(
    workspace: Workspace, db: Connection, job: str, arguments: Mapping[str, object]
) -> set[str] | None:
    """Return the parts of the fingerprint that have changed, or None if the forecast had other arguments."""
    run_id, lineage = find_forecast_run(db, job), read_parsed_lineage(workspace.folder)
    if run_id is None or lineage is None:
        return None
    recorded = json.loads(read_rows(db, "runs", run_id=run_id)["arguments"][0])
    if any(recorded.get(name) != value for name, value in json.loads(json.dumps(arguments, default=str)).items()):
        return None
    return find_changes(db, run_id, take_fingerprint(workspace, lineage))
