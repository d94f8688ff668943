"""Keep the feature marts, and the user's own models, in step with all that they are made from."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from importlib.metadata import version
from typing import NamedTuple

from parcelcast.config import Settings
from parcelcast.errors import ParcelcastError
from parcelcast.warehouse import own_models
from parcelcast.warehouse.building import Plan, build_stale, drop_removed, make_plan
from parcelcast.warehouse.bundled import code_digest
from parcelcast.warehouse.dbt import Dbt
from parcelcast.warehouse.digests import digest, loaded_digests, recall, remember
from parcelcast.warehouse.expectations import suite_path
from parcelcast.warehouse.lineage import OUR_PACKAGE, Lineage
from parcelcast.warehouse.own_marts import untried_models
from parcelcast.warehouse.project import current_lineage
from parcelcast.warehouse.runs import Run
from parcelcast.warehouse.workspace import Workspace

logger = logging.getLogger(__name__)

SHARED_FOLDER = "core"
# Each mart that is judged, and its suite.
CHECKED_MARTS = {"volume_checks": "volumes", "peak_day_features": "peak_features", "monthly_checks": "monthly_volumes"}
SETTINGS_UNREAD_BY_DBT = {"capacity", "monthly", "adjustments", "sources", "language"}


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
    """Build and check whatever is stale in these folders of marts, with rows for the requests, and in features/.

    None means every model, and the user's own even if they seem current. With `settings`, the marts are built from
    those in place of the workspace's, and are not checked, since they no longer show all that the user has confirmed.
    """
    workspace = run.workspace
    store_inputs(replace(workspace, settings=settings or workspace.settings), requests)
    with Dbt(workspace.folder, run.chores) as dbt:
        lineage = current_lineage(dbt)
        with workspace.transaction() as db:
            drop_removed(db, lineage)
        plan = _plan(workspace, lineage, folders)
        if plan.stale:
            models = sum(lineage[node_id].is_stored for node_id in plan.stale)
            logger.info("Building features with dbt: %d models and %d tests", models, len(plan.stale) - models)
            build_stale(workspace, dbt, lineage, plan.stale)
    if settings is None:
        _check_marts(run, plan)
    run.lineage = lineage
    run.drivers_hash = own_models.drivers_digest(lineage, workspace.folder)


def store_inputs(workspace: Workspace, requests: Sequence[Request] = ()) -> None:
    """Bring the raw tables that stand for the settings and the requests up to date."""
    if workspace.rows("select grain from meta.workspace") == [(None,)]:
        raise ParcelcastError(f"{workspace.folder} has no volumes. Start with `parcelcast load`.")
    with workspace.transaction() as db:
        known, tables = recall(db), loaded_digests(db)
        if known.get("settings") != _settings_digest(workspace, tables):
            from parcelcast.warehouse.raw import check_named_sites, store_settings  # the holidays are slow to import

            store_settings(db, workspace.settings)
            check_named_sites(db, workspace.settings)
            remember(db, {"settings": _settings_digest(workspace, loaded_digests(db))})
        if known.get("requests") != tables["volumes"]:
            db.execute("delete from raw.requests")
            remember(db, {"requests": tables["volumes"]})
        if new_requests := set(requests) - {Request(*row) for row in db.sql("from raw.requests").fetchall()}:
            db.executemany("insert into raw.requests values (?, ?, ?, ?, ?)", list(new_requests))


def _settings_digest(workspace: Workspace, tables: dict[str, str]) -> str:
    settings = workspace.settings.model_dump_json(exclude=SETTINGS_UNREAD_BY_DBT)
    return digest(settings, tables, version("holidays"), code_digest())


def _plan(workspace: Workspace, lineage: Lineage, folders: Sequence[str] | None) -> Plan:
    """Models that read the results are built once those are stored.

    A new or edited one is also tried now, on the old results, so that broken SQL stops the run before it stores any.
    """
    own = lineage.own_models()
    if folders is None:
        targets = {node_id for node_id, node in lineage.items() if node.is_stored}
    else:
        targets = lineage.marts_in([SHARED_FOLDER, *folders]) | own
    plan = make_plan(workspace, lineage, targets, forced=own if folders is None else ())
    early = lineage.upstream(lineage.drivers())
    later = {each for each in plan.stale if lineage[each].is_own and lineage.reads_results(each)} - early
    if later:
        untried = lineage.upstream(untried_models(workspace, lineage))
        plan.stale = {each: wanted for each, wanted in plan.stale.items() if each not in later - untried}
    return plan


def _check_marts(run: Run, plan: Plan) -> None:
    workspace, known = run.workspace, dict(run.workspace.rows("from meta.builds"))
    checks = {
        (mart, suite): digest(rows, suite_path(suite, workspace.folder).read_bytes(), code_digest())
        for mart, suite in CHECKED_MARTS.items()
        if (rows := plan.rows.get(f"model.{OUR_PACKAGE}.{mart}"))
    }
    due = {(mart, suite): wanted for (mart, suite), wanted in checks.items() if known.get(f"check {suite}") != wanted}
    if due:
        logger.info("Checking volumes and features")
    for (mart, suite), wanted in due.items():
        with workspace.transaction() as db:
            remember(db, {f"check {suite}": None})
        if (frame := workspace.query(f"from marts.{mart}")).height:
            run.check(suite, suite, frame)
        with workspace.transaction() as db:
            remember(db, {f"check {suite}": wanted})
