"""One command's results, which are checked, then stored together, and then published."""

import hashlib
import json
import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

import polars as pl

from parcelcast.config import Settings
from parcelcast.errors import ParcelcastError, QualityError, UsageError
from parcelcast.warehouse import expectations, failures
from parcelcast.warehouse.building import build_result_readers
from parcelcast.warehouse.bundled import read_versions
from parcelcast.warehouse.catalog import check_result_columns, published_tables, stored_tables
from parcelcast.warehouse.database import Connection, literal, open_duckdb
from parcelcast.warehouse.dbt import NodeResult
from parcelcast.warehouse.findings import DBT_STAGE, list_dbt_findings, store_findings
from parcelcast.warehouse.fingerprints import Fingerprint
from parcelcast.warehouse.layout import PUBLISHED_NAME
from parcelcast.warehouse.ledger import (
    NO_ROWS,
    approve_tables,
    approve_user_models,
    hold_back_user_models,
    note_followed_settings,
    read_ledger,
)
from parcelcast.warehouse.lineage import Lineage, Node
from parcelcast.warehouse.publish import publish
from parcelcast.warehouse.suites import find_suite
from parcelcast.warehouse.validations import save_validation
from parcelcast.warehouse.workspace import Workspace

logger = logging.getLogger(__name__)

_HASH_VOLUMES = "select count(*), sum(md5_number_lower(volumes::varchar))::varchar from raw.volumes as volumes"


class Run:
    """Collects a command's result tables. Nothing reaches the warehouse's result tables until all of them are ready."""

    def __init__(
        self, workspace: Workspace, command: str, arguments: Mapping[str, object], is_experiment: bool = False
    ) -> None:
        """Start a run of a command, such as `forecast peak`, whose arguments will be recorded in `runs`."""
        self.is_experiment = is_experiment
        """Whether the results and the findings of the checks stay in memory, where nobody else sees them."""
        self.workspace = workspace
        self.command = command
        self.arguments = dict(arguments)
        self.started_at = datetime.now(UTC)
        self.run_id = failures.name_run(self.started_at)
        self.chores: list[Callable[[], object]] = [expectations.create_context]
        """Slow imports that the command will need, to be done in this order while dbt works."""
        self.lineage = Lineage()
        """The graph of the dbt project, once the features have been refreshed."""
        self.fingerprint: Fingerprint = {}
        """What the results are made from, as it stood when the features were first refreshed."""
        self.checked_stages: set[str] = set()
        self._replacements: dict[tuple[str, str], pl.DataFrame] = {}
        self._issued: list[pl.DataFrame] = []
        self._findings: dict[str, pl.DataFrame] = {}
        self._unbuilt_marts = {"monthly_volumes"}

    def replace(self, tables: Mapping[str, pl.DataFrame], job: str) -> None:
        """Have these rows replace those of some result tables when the run finishes.

        Args:
            tables: The new rows of each table. Every column must be declared in `_results.yml`.
            job: The job that made them. Of a table with a column `job`, only that job's rows are replaced.
        """
        for name, frame in tables.items():
            check_result_columns(name, frame.columns)
        self._replacements |= {(name, job): frame for name, frame in tables.items()}

    def add_to_history(self, job: str, forecasts: pl.DataFrame) -> None:
        """Have a job's forecasts added to `forecast_history` when the run finishes."""
        check_result_columns("forecast_history", forecasts.columns)
        self._issued.append(forecasts.with_columns(job=pl.lit(job)))

    def read_result(self, name: str) -> pl.DataFrame:
        """Return the rows that this run has made for a result table, with the columns and types of the published one.

        It needs no workspace, so it also serves an experiment, and a run that has ended.
        """
        check_result_columns(name, ())
        with open_duckdb() as db:
            db.execute(
                f"create schema results; create table results.{name} ({stored_tables()[name].column_definitions})"
            )
            for table, job in self._replacements:
                if table == name:
                    self._store_replacement(db, name, job)
            return pl.DataFrame(db.sql(f"from results.{name}").pl())

    def check(self, stage: str, suite: str, frame: pl.DataFrame) -> None:
        """Run a suite, record its findings, and log its warnings.

        Args:
            stage: The name under which `data_quality` and the Data Docs show the findings.
            suite: The suite's file name, without `.json`.
            frame: The rows to check, with their `site` and `date`.

        Raises:
            QualityError: A critical expectation failed, or any expectation crashed.
        """
        path = find_suite(suite, self.workspace.folder)
        validation = expectations.validate(frame, path)
        findings = expectations.list_findings(validation, frame, path)
        self._findings[stage] = findings
        if not self.is_experiment:
            save_validation(self.workspace.folder, stage, self.command, validation)
        self.checked_stages.add(stage)
        for message in expectations.describe_findings(findings.filter(status="warned")):
            logger.warning("%s", message)
        failed = findings.filter(pl.col("status").is_in(["failed", "crashed"]))
        if failures := list(expectations.describe_findings(failed)):
            heading = f"A check of the {stage.replace('_', ' ')} failed, so the published forecasts stay as they were."
            raise QualityError("\n  ".join([heading, *failures]))

    def check_forecasts(self, stage: str, forecasts: pl.DataFrame, volumes: str) -> None:
        """Run the suite `forecasts`, with each forecast's ratio to its site's largest volume as one more column.

        Args:
            stage: The name under which the findings are shown.
            forecasts: A row for each site and date.
            volumes: The mart that holds the volumes at the same grain.
        """
        maxima = self.workspace.query(f"select site, max(volume) as maximum from marts.{volumes} group by site")
        sized = forecasts.join(maxima, on="site", how="left", maintain_order="left")
        self.check(stage, "forecasts", sized.with_columns(ratio_to_maximum=pl.col("forecast") / pl.col("maximum")))

    def note_dbt_results(self, results: Sequence[NodeResult]) -> None:
        """Record how dbt's tests fared in a build, beside the findings of the suites."""
        earlier = self._findings.get(DBT_STAGE, expectations.FINDINGS.to_frame())
        findings = pl.concat([earlier, list_dbt_findings(results, self.lineage)])
        self._findings[DBT_STAGE] = findings.unique("expectation", keep="last", maintain_order=True)

    def widen_folders(self, folders: Sequence[str] | None) -> list[str] | None:
        """Return the folders of marts that a build needs if all that is published is to agree with its results.

        Monthly volumes that have been published are built again by any job, since they would keep a load that has
        been undone.
        """
        has_months = folders is None or "monthly" in folders
        adds_months = not has_months and not self.is_experiment and self._has_published_monthly_volumes()
        if has_months or adds_months:
            self._unbuilt_marts.clear()
        return None if folders is None else [*folders, *["monthly.monthly_volumes"] * adds_months]

    def finish(self, then: Callable[[Connection, Settings], None]) -> None:
        """Commit the results, build the user's models that read them, and publish both.

        If one of those models fails, the results are published all the same, and the user's tables keep their rows.

        Args:
            then: A function that derives further tables from the results, in the transaction that stores them.
        """
        user_models, has_readers = self.lineage.find_published_user_models(), bool(self.lineage.find_result_readers())
        with self.workspace.transaction() as db:
            for name, job in self._replacements:
                self._store_replacement(db, name, job)
            for frame in self._issued:
                self._insert(db, "forecast_history", frame)
            self._store_findings(db)
            self._record(db, "done")
            then(db, self.workspace.settings)
            approve_tables(db, published_tables().keys() - self._unbuilt_marts)
            note_followed_settings(db, self.workspace.settings)
            (hold_back_user_models if has_readers else approve_user_models)(db, user_models)
        if has_readers:
            try:
                self._build_result_readers(user_models)
            except ParcelcastError:
                publish(self.workspace)
                raise
        publish(self.workspace, just_approved=[node.name for node in user_models])
        logger.info("Published %s", self.workspace.folder / PUBLISHED_NAME)

    def confirm(self, run_id: str) -> None:
        """Publish this run's findings as those of an earlier run whose results stand, and record no new run."""
        with self.workspace.transaction() as db:
            store_findings(db, run_id, self._findings, self.lineage)
        publish(self.workspace)

    @contextmanager
    def recording_failure(self) -> Iterator[None]:
        """Record the run as failed if the block raises an error before the commit, or if the process is killed."""
        arguments, started_at = failures.format_arguments(self.arguments), failures.format_time(self.started_at)
        killed = failures.Failure(self.run_id, self.command, arguments, started_at, failures.KILLED)
        failures.save_failure(self.workspace.folder, killed)
        try:
            yield
        except (Exception, KeyboardInterrupt) as error:
            if not isinstance(error, UsageError):
                with suppress(ParcelcastError, OSError):  # The error itself matters more.
                    self._fail(error)
            raise
        finally:
            failures.withdraw_failure(self.workspace.folder, self.run_id)

    def _fail(self, error: BaseException) -> None:
        """Record that an error stopped the run, and publish only that and the findings of the checks."""
        with self.workspace.transaction() as db:
            if db.sql(f"from results.runs where run_id = {literal(self.run_id)}").fetchall():
                return  # Its results are committed, so the failure needs a row of its own.
            self._store_findings(db)
            self._record(db, "failed", failures.describe_error(error))
        failures.mark_recorded(error)
        publish(self.workspace)

    def _build_result_readers(self, user_models: Sequence[Node]) -> None:
        try:
            build_result_readers(self.workspace, self.lineage, self.note_dbt_results)
        except ParcelcastError as error:
            raise ParcelcastError(
                f"The results are published, but your own tables stay as they were. {error}"
            ) from None
        else:
            with self.workspace.transaction() as db:
                approve_user_models(db, user_models)
        finally:
            with self.workspace.transaction() as db:
                self._store_findings(db)

    def _has_published_monthly_volumes(self) -> bool:
        with self.workspace.warehouse.connection(read_only=True) as db:
            ledger = read_ledger(db)
        return "monthly_volumes" in ledger.behind or ledger.published.get("monthly_volumes", NO_ROWS) != NO_ROWS

    def _store_findings(self, db: Connection) -> None:
        store_findings(db, self.run_id, self._findings, self.lineage)

    def _record(self, db: Connection, status: str, error: str | None = None) -> None:
        row = {
            "command": self.command,
            "arguments": failures.format_arguments(self.arguments),
            "status": status,
            "started_at": self.started_at.replace(tzinfo=None),
            "seconds": (datetime.now(UTC) - self.started_at).total_seconds(),
            "settings": self.workspace.settings.model_dump_json(),
            "seed": self.workspace.settings.seed,
            "versions": json.dumps(read_versions()),
            "input_hash": hashlib.sha256(repr(db.sql(_HASH_VOLUMES).fetchall()[0]).encode()).hexdigest()[:16],
            "drivers_hash": self.fingerprint.get("driver_models"),
            "is_synthetic": db.sql("select is_synthetic from meta.workspace").pl().item(),
            "fingerprint": json.dumps(self.fingerprint),
            "error": error,
        }
        self._insert(db, "runs", pl.DataFrame([row]))

    def _store_replacement(self, db: Connection, name: str, job: str) -> None:
        frame = self._replacements[name, job]
        is_shared = any(column.name == "job" for column in stored_tables()[name].columns)
        db.execute(f"delete from results.{name}" + f" where job = {literal(job)}" * is_shared)
        self._insert(db, name, frame.with_columns(job=pl.lit(job)) if is_shared else frame)

    def _insert(self, db: Connection, name: str, frame: pl.DataFrame) -> None:
        db.register("frame", frame.with_columns(run_id=pl.lit(self.run_id)))
        db.execute(f"insert into results.{name} by name select * from frame")
