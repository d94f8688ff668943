"""Keep the feature marts in step with the volumes, the settings and the cutoffs asked for."""

import hashlib
import logging
from datetime import date
from importlib.metadata import version

from parcelcast import defaults
from parcelcast.warehouse.bundled import DBT_PROJECT
from parcelcast.warehouse.dbt import dbt_build
from parcelcast.warehouse.expectations import suite_path
from parcelcast.warehouse.raw import check_named_sites, store_settings
from parcelcast.warehouse.runs import Run
from parcelcast.warehouse.workspace import Workspace

logger = logging.getLogger(__name__)

# Each suite, and the mart that it judges.
CHECKED_MARTS = {"volumes": "volume_checks", "peak_features": "peak_day_features"}


def refresh_features(
    run: Run, lead_days: int = defaults.LEAD_DAYS, as_of: date | None = None, force: bool = False
) -> None:
    """Run dbt and the expectations, unless the marts are current and already hold these cutoffs."""
    workspace = run.workspace
    fingerprint = _fingerprint(run)
    with workspace.transaction() as db:
        is_current = db.sql("select built_from from meta.workspace").fetchall() == [(fingerprint,)]
        if not is_current:
            db.execute("delete from raw.leads; delete from raw.as_of_dates")
        requests = [("leads", lead_days), ("leads", defaults.LEAD_DAYS)] + ([("as_of_dates", as_of)] if as_of else [])
        new_requests = sum(
            db.execute(f"insert into raw.{table} select ? except from raw.{table}", [value]).fetchall()[0][0]
            for table, value in requests
        )
        if is_current and not new_requests and not force:
            return
        store_settings(db, workspace.settings)
        check_named_sites(db, workspace.settings)
        db.execute("update meta.workspace set built_from = null")

    logger.info("Building features with dbt")
    dbt_build(workspace.folder)
    logger.info("Checking volumes and features")
    for suite, mart in CHECKED_MARTS.items():
        run.check(suite, suite, workspace.query(f"from marts.{mart}"))
    with workspace.transaction() as db:
        db.execute("update meta.workspace set built_from = ?", [fingerprint])


def _fingerprint(run: Run) -> str:
    """Hash everything that shapes the marts or their checks."""
    digest = hashlib.sha256(
        f"{run.input_hash} {run.workspace.settings.model_dump_json()} {version('holidays')}".encode()
    )
    for content in _project_files(run.workspace):
        digest.update(content)
    return digest.hexdigest()


def _project_files(workspace: Workspace) -> list[bytes]:
    paths = [path for part in ("models", "macros", "tests") for path in sorted((DBT_PROJECT / part).rglob("*.*"))]
    paths += [DBT_PROJECT / "dbt_project.yml", *(suite_path(suite, workspace.folder) for suite in CHECKED_MARTS)]
    return [path.read_bytes() for path in paths if path.is_file()]
