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
    """Renew the scenarios if nothing else has changed since a job's forecast was issued, and return whether that was so.

    Args:
        folder: The workspace's folder.
        job: `peak` or `daily`.
        arguments: The arguments of the forecast that is asked for, as its run would record them.
    """
    with open_workspace(folder) as workspace:
        with workspace.warehouse.connection(read_only=True) as db:
            if not _have_only_scenarios_changed(workspace, db, job, arguments):
                return False
            cutoff_date = read_rows(db, "rollups", job=job, level="network", period="whole")["cutoff_date"][0]
            refuse_unknown_groups(db, workspace.settings, cutoff_date)
        follow_settings(workspace)
    logger.info("Only the scenarios have changed, so they are renewed, and the issued forecast stands.")
    return True


def _have_only_scenarios_changed(workspace: Workspace, db: Connection, job: str, arguments: Mapping[str, object]) -> bool:
    has_scenarios = any(each.scenario for each in collect_adjustments(db, workspace.settings))
    had_scenarios = bool(db.sql("from results.scenario_forecasts limit 1").fetchall())
    if not (has_scenarios or had_scenarios):
        return False
    run_id, lineage = find_forecast_run(db, job), read_parsed_lineage(workspace.folder)
    if run_id is None or lineage is None:
        return False
    recorded = json.loads(read_rows(db, "runs", run_id=run_id)["arguments"][0])
    if any(recorded.get(name) != value for name, value in json.loads(json.dumps(arguments, default=str)).items()):
        return False
    changes = find_changes(db, run_id, take_fingerprint(workspace, lineage))
    # With nothing changed at all, the scenarios that are left over have just been removed.
    return changes <= UNISSUED_PARTS and (bool(changes) or not has_scenarios)
