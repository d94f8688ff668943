"""Build and check the feature marts, and the user's models with them."""

import logging
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from parcelcast.config import Settings
from parcelcast.errors import ParcelcastError
from parcelcast.warehouse.building import build_models
from parcelcast.warehouse.dbt import Dbt
from parcelcast.warehouse.fingerprints import Fingerprint, find_changes, take_fingerprint
from parcelcast.warehouse.lineage import BUNDLED_PACKAGE
from parcelcast.warehouse.project import prepare_project
from parcelcast.warehouse.runs import Run
from parcelcast.warehouse.workspace import Workspace

logger = logging.getLogger(__name__)

SHARED_FOLDER = "core"
# Each mart that is checked, and its suite.
CHECKED_MARTS = {"volume_checks": "volumes", "peak_day_features": "peak_features", "monthly_checks": "monthly_volumes"}


class Request(NamedTuple):
    """A row of raw.requests: a cutoff or a lead that the marts must have rows for."""

    job: str
    as_of_date: date | None = None
    lead_days: int | None = None
    days: int | None = None
    last_peaks: int | None = None
    """How many ended peaks to backtest: at `lead_days` or, without that, at the lead of each live forecast."""


def refresh_features(
    run: Run, folders: Sequence[str] | None, requests: Sequence[Request] = (), settings: Settings | None = None
) -> None:
    """Bring some folders of marts and the user's models up to date, and run the marts' expectation suites.

    Args:
        run: The command's run, which gets the project's graph, the fingerprint and the findings of the checks.
        folders: Folders of `models/marts/`, to build beside `core`. None means every model, and the user's even if
            they seem current.
        requests: The cutoffs and leads that the marts must have rows for.
        settings: Settings to build from in place of the workspace's. Such marts are not checked, since they may lack
            what the user has confirmed. The next call without them restores the real marts.
    """
    workspace = run.workspace
    folders = run.widen_folders(None if folders is None else [SHARED_FOLDER, *folders])
    store_inputs(workspace, requests, settings)
    with Dbt(workspace.folder, run.chores) as dbt:
        run.lineage = prepare_project(dbt)
        fingerprint = take_fingerprint(workspace, run.lineage)
        # The run keeps its first fingerprint, so that an edit made while it works is never taken for done.
        run.fingerprint = run.fingerprint or fingerprint
        # An edited model that reads results is tried on the old ones, so that broken SQL stops the run early.
        with_result_readers = _have_user_models_changed(workspace, fingerprint)
        build_models(workspace, dbt, run.lineage, fingerprint, folders, with_result_readers, run.note_dbt_results)
    if settings is None:
        _check_marts(run, folders)


def store_inputs(workspace: Workspace, requests: Sequence[Request] = (), settings: Settings | None = None) -> None:
    """Write the settings and the requests to the raw tables from which dbt reads them.

    Args:
        workspace: The open workspace.
        requests: Cutoffs and leads to add to those that commands have asked for since the volumes last changed.
        settings: Settings to write in place of the workspace's.
    """
    # The holidays are slow to import.
    from parcelcast.warehouse.raw import (
        check_named_sites,
        store_settings,
        warn_of_empty_sites,
        warn_of_missing_bookings,
    )

    if workspace.rows("select grain from meta.workspace") == [(None,)]:
        raise ParcelcastError(f"{workspace.folder} has no volumes. Start with `parcelcast load`.")
    settings = settings or workspace.settings
    with workspace.transaction() as db:
        store_settings(db, settings)
        check_named_sites(db, settings)
        warn_of_missing_bookings(db)
        warn_of_empty_sites(db)
        if new_requests := set(requests) - {Request(*row) for row in db.sql("from raw.requests").fetchall()}:
            db.executemany("insert into raw.requests values (?, ?, ?, ?, ?)", list(new_requests))


def _have_user_models_changed(workspace: Workspace, fingerprint: Fingerprint) -> bool:
    """Tell whether the user's models differ from those of the last run that finished."""
    with workspace.warehouse.connection(read_only=True) as db:
        ((run_id,),) = db.sql("select arg_max(run_id, started_at) from results.runs where status = 'done'").fetchall()
        return run_id is None or "user_models" in find_changes(db, run_id, fingerprint)


def _check_marts(run: Run, folders: Sequence[str] | None) -> None:
    """Run the suite of each checked mart that these folders need, once in a run."""
    built = set(run.lineage) if folders is None else run.lineage.find_upstream(run.lineage.find_marts(folders))
    due = {
        mart: suite
        for mart, suite in CHECKED_MARTS.items()
        if f"model.{BUNDLED_PACKAGE}.{mart}" in built and suite not in run.checked_stages
    }
    if due:
        logger.info("Checking volumes and features")
    for mart, suite in due.items():
        if (frame := run.workspace.query(f"from marts.{mart}")).height:
            run.check(suite, suite, frame)
