"""Keep the feature marts in step with the volumes, the settings and the cutoffs asked for."""

import hashlib
import logging
from collections.abc import Sequence
from datetime import date
from importlib.metadata import version
from typing import NamedTuple

from parcelcast.errors import ParcelcastError
from parcelcast.warehouse.bundled import DBT_PROJECT
from parcelcast.warehouse.dbt import dbt_build
from parcelcast.warehouse.expectations import suite_path
from parcelcast.warehouse.raw import check_named_sites, store_settings
from parcelcast.warehouse.runs import Run

logger = logging.getLogger(__name__)

SHARED_FOLDER = "core"
# Each suite, and the mart that it judges, by the folder that holds that mart.
CHECKED_MARTS = {
    SHARED_FOLDER: ("volumes", "volume_checks"),
    "peak": ("peak_features", "peak_day_features"),
    "monthly": ("monthly_volumes", "monthly_checks"),
}


class Request(NamedTuple):
    """A row of raw.requests: a cutoff or a lead that the marts must have rows for."""

    job: str
    as_of_date: date | None = None
    lead_days: int | None = None
    days: int | None = None


def refresh_features(run: Run, folders: Sequence[str] | None, requests: Sequence[Request] = ()) -> None:
    """Run dbt and the expectations, unless these folders of marts are current and hold the requests. None means all."""
    workspace = run.workspace
    if workspace.rows("select grain from meta.workspace") == [(None,)]:
        raise ParcelcastError(f"{workspace.folder} has no volumes. Start with `parcelcast load`.")
    wanted = fingerprint(run)
    with workspace.transaction() as db:
        db.execute("delete from meta.builds where fingerprint != ?", [wanted])
        built = {folder for (folder,) in db.sql("select job from meta.builds").fetchall()}
        if not built:
            store_settings(db, workspace.settings)
            check_named_sites(db, workspace.settings)
            db.execute("delete from raw.requests")
        if new_requests := set(requests) - {Request(*row) for row in db.sql("from raw.requests").fetchall()}:
            db.executemany("insert into raw.requests values (?, ?, ?, ?)", list(new_requests))
            built = set()
        if folders is not None and built >= set(folders):
            return
        # Until this build succeeds, no job can trust the marts that they share.
        db.execute("delete from meta.builds")

    every_folder = [path.name for path in (DBT_PROJECT / "models/marts").iterdir() if path.is_dir()]
    building = every_folder if folders is None else [SHARED_FOLDER, *folders]
    logger.info("Building features with dbt")
    dbt_build(workspace.folder, folders and building)
    logger.info("Checking volumes and features")
    for suite, mart in (CHECKED_MARTS[folder] for folder in CHECKED_MARTS if folder in building):
        if (rows := workspace.query(f"from marts.{mart}")).height:
            run.check(suite, suite, rows)
    with workspace.transaction() as db:
        db.execute("insert into meta.builds select unnest(?), ?", [list({*built, *building}), wanted])


def project_digest() -> str:
    """Hash the dbt project, which defines what every feature means."""
    paths = [path for part in ("models", "macros", "tests") for path in sorted((DBT_PROJECT / part).rglob("*.*"))]
    contents = (path.read_bytes() for path in (*paths, DBT_PROJECT / "dbt_project.yml") if path.is_file())
    return hashlib.sha256(b"".join(contents)).hexdigest()


def fingerprint(run: Run) -> str:
    """Hash everything that shapes the marts or their checks."""
    suites = [suite_path(suite, run.workspace.folder).read_bytes() for suite, _ in CHECKED_MARTS.values()]
    parts = (
        run.input_hash,
        run.workspace.settings.model_dump_json(exclude={"capacity", "monthly", "adjustments"}),
        version("holidays"),
        project_digest(),
        suites,
    )
    return hashlib.sha256(repr(parts).encode()).hexdigest()
