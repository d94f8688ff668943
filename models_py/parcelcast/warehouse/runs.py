"""One command's results: checked, then stored together, then published."""

import hashlib
import json
import logging
import secrets
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from importlib.metadata import version

import polars as pl

from parcelcast.config import Settings
from parcelcast.errors import ParcelcastError, QualityError
from parcelcast.warehouse import expectations
from parcelcast.warehouse.catalog import check_result_columns, published_tables
from parcelcast.warehouse.database import Connection, literal
from parcelcast.warehouse.lineage import Lineage
from parcelcast.warehouse.own_marts import build_own_marts, published_models
from parcelcast.warehouse.publish import publish
from parcelcast.warehouse.repeats import PACKAGES
from parcelcast.warehouse.screening import screen
from parcelcast.warehouse.workspace import Workspace

logger = logging.getLogger(__name__)

_HASH_VOLUMES = "select count(*), sum(md5_number_lower(volumes::varchar))::varchar from raw.volumes as volumes"


class Run:
    """Collects a command's result tables. Nothing reaches the result tables until all of them are ready."""

    def __init__(self, workspace: Workspace, command: str, arguments: Mapping[str, object]) -> None:
        self.workspace = workspace
        self.command = command
        self.arguments = dict(arguments)
        self.started_at = datetime.now(UTC)
        self.run_id = f"{self.started_at:%Y%m%dT%H%M%S}-{secrets.token_hex(3)}"
        self.chores: list[Callable[[], object]] = []
        """Slow imports that will be needed later, to be done while dbt works."""
        self.lineage = Lineage()
        self.drivers_hash: str | None = None
        self._replacements: dict[tuple[str, str], pl.DataFrame] = {}
        self._issued: list[pl.DataFrame] = []

    def replace(self, tables: Mapping[str, pl.DataFrame], job: str) -> None:
        """Of a table that several jobs share, which has a column `job`, only that job's rows are replaced."""
        for name, frame in tables.items():
            check_result_columns(name, frame.columns)
        self._replacements |= {(name, job): frame for name, frame in tables.items()}

    def add_to_history(self, job: str, forecasts: pl.DataFrame) -> None:
        check_result_columns("forecast_history", forecasts.columns)
        self._issued.append(forecasts.with_columns(job=pl.lit(job)))

    def check(self, stage: str, suite: str, frame: pl.DataFrame) -> None:
        """Record a suite's findings, warn of the soft ones, and stop on a critical or crashed one."""
        path = expectations.suite_path(suite, self.workspace.folder)
        if (findings := screen(frame, path)) is None:
            findings = expectations.validate(frame, path)
        with self.workspace.transaction() as db:
            db.execute("delete from results.data_quality where stage = ?", [stage])
            self._insert(db, "data_quality", findings.with_columns(stage=pl.lit(stage)))
        for message in expectations.describe(findings.filter(status="warned")):
            logger.warning("%s", message)
        if failures := list(expectations.describe(findings.filter(pl.col("status").is_in(["failed", "crashed"])))):
            heading = f"A check of the {stage.replace('_', ' ')} failed, so the published forecasts stay as they were."
            raise QualityError("\n  ".join([heading, *failures]))

    def check_forecasts(self, stage: str, forecasts: pl.DataFrame, volumes: str) -> None:
        """Judge forecasts, their size included: against each site's largest row in the mart `volumes`."""
        maxima = self.workspace.query(f"select site, max(volume) as maximum from marts.{volumes} group by site")
        sized = forecasts.join(maxima, on="site", how="left", maintain_order="left")
        self.check(stage, "forecasts", sized.with_columns(ratio_to_maximum=pl.col("forecast") / pl.col("maximum")))

    def finish(self, then: Callable[[Connection, Settings], None]) -> None:
        """Store the results and, in the same transaction, whatever `then` derives from them. Then publish.

        The user's models that read results are built in between. If one fails, only those keep their last good rows.
        """
        with self.workspace.transaction() as db:
            for (name, job), frame in self._replacements.items():
                is_shared = any(column.name == "job" for column in published_tables()[name].columns)
                db.execute(f"delete from results.{name}" + f" where job = {literal(job)}" * is_shared)
                self._insert(db, name, frame.with_columns(job=pl.lit(job)) if is_shared else frame)
            for frame in self._issued:
                self._insert(db, "forecast_history", frame)
            then(db, self.workspace.settings)
            self._record(db, "done")
        try:
            build_own_marts(self.workspace, self.lineage)
        except ParcelcastError as error:
            publish(self.workspace, only=published_tables())
            raise ParcelcastError(
                f"The results are published, but your own tables stay as they were. {error}"
            ) from None
        publish(self.workspace, own=published_models(self.lineage))

    def fail(self) -> None:
        with self.workspace.transaction() as db:
            self._record(db, "failed")
        publish(self.workspace, only=("data_quality", "runs"))

    def _record(self, db: Connection, status: str) -> None:
        row = {
            "command": self.command,
            "arguments": json.dumps(self.arguments, default=str, ensure_ascii=False),
            "status": status,
            "started_at": self.started_at.replace(tzinfo=None),
            "seconds": (datetime.now(UTC) - self.started_at).total_seconds(),
            "settings": self.workspace.settings.model_dump_json(),
            "seed": self.workspace.settings.seed,
            "versions": json.dumps({package: version(package) for package in PACKAGES}),
            "input_hash": hashlib.sha256(repr(db.sql(_HASH_VOLUMES).fetchall()[0]).encode()).hexdigest()[:16],
            "drivers_hash": self.drivers_hash,
            "is_synthetic": db.sql("select is_synthetic from meta.workspace").pl().item(),
        }
        self._insert(db, "runs", pl.DataFrame([row]))

    def _insert(self, db: Connection, name: str, frame: pl.DataFrame) -> None:
        db.register("frame", frame.with_columns(run_id=pl.lit(self.run_id)))
        db.execute(f"insert into results.{name} by name select * from frame")
