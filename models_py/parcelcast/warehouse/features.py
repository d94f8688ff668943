"""Keep the feature marts in step with the volumes, the settings and the cutoffs asked for."""

import hashlib
import logging
from datetime import date
from importlib.metadata import version

from parcelcast import defaults
from parcelcast.errors import ParcelcastError
from parcelcast.warehouse.bundled import DBT_PROJECT
from parcelcast.warehouse.dbt import dbt_build
from parcelcast.warehouse.expectations import suite_path
from parcelcast.warehouse.raw import check_named_sites, store_settings
from parcelcast.warehouse.runs import Run
from parcelcast.warehouse.workspace import Workspace

logger = logging.getLogger(__name__)

JOBS = ("peak", "next_day", "monthly")
# Each suite, the mart that it judges, and the one job that has that mart, if not all do.
CHECKED_MARTS = (
    ("volumes", "volume_checks", None),
    ("peak_features", "peak_day_features", "peak"),
    ("monthly_volumes", "monthly_checks", "monthly"),
)


def refresh_features(run: Run, job: str | None, lead_days: int = defaults.LEAD_DAYS, as_of: date | None = None) -> None:
    """Run dbt and the expectations, unless the job's marts are current and hold these cutoffs. No job means all."""
    workspace = run.workspace
    _check_grain(workspace, job)
    wanted = fingerprint(run)
    with workspace.transaction() as db:
        db.execute("delete from meta.builds where fingerprint != ?", [wanted])
        built = db.sql("select job from meta.builds").pl()["job"].to_list()
        if not built:
            db.execute("delete from raw.leads; delete from raw.as_of_dates")
        requests = [("leads", lead_days), ("leads", defaults.LEAD_DAYS)] + ([("as_of_dates", as_of)] if as_of else [])
        new_requests = sum(
            db.execute(f"insert into raw.{table} select ? except from raw.{table}", [value]).fetchall()[0][0]
            for table, value in requests
        )
        if job in built and not new_requests:
            return
        store_settings(db, workspace.settings)
        check_named_sites(db, workspace.settings)
        # Until this build succeeds, no job can trust the marts that they share.
        db.execute("delete from meta.builds")

    logger.info("Building features with dbt")
    dbt_build(workspace.folder, job)
    logger.info("Checking volumes and features")
    for suite, mart, owner in CHECKED_MARTS:
        if (job is None or owner in (None, job)) and (rows := workspace.query(f"from marts.{mart}")).height:
            run.check(suite, suite, rows)
    current = JOBS if job is None else {job, *(() if new_requests else built)}
    with workspace.transaction() as db:
        db.execute("insert into meta.builds select unnest(?), ?", [list(current), wanted])


def project_digest() -> str:
    """Hash the dbt project, which defines what every feature means."""
    paths = [path for part in ("models", "macros", "tests") for path in sorted((DBT_PROJECT / part).rglob("*.*"))]
    contents = (path.read_bytes() for path in (*paths, DBT_PROJECT / "dbt_project.yml") if path.is_file())
    return hashlib.sha256(b"".join(contents)).hexdigest()


def _check_grain(workspace: Workspace, job: str | None) -> None:
    ((grain,),) = workspace.rows("select grain from meta.workspace")
    if grain is None:
        raise ParcelcastError(f"{workspace.folder} has no volumes. Start with `parcelcast load`.")
    if grain == "monthly" and job is not None and job != "monthly":
        raise ParcelcastError(
            f"{workspace.folder} holds monthly totals, and the {job.replace('_', '-')} job needs daily data. Use "
            "`parcelcast backtest monthly` and `parcelcast forecast monthly` here, or load days into another one."
        )


def fingerprint(run: Run) -> str:
    """Hash everything that shapes the marts or their checks."""
    suites = [suite_path(suite, run.workspace.folder).read_bytes() for suite, _, _ in CHECKED_MARTS]
    parts = (
        run.input_hash,
        run.workspace.settings.model_dump_json(exclude={"capacity", "monthly"}),
        version("holidays"),
        project_digest(),
        suites,
    )
    return hashlib.sha256(repr(parts).encode()).hexdigest()
