"""Approve, list and withdraw plans. A plan is a forecast or a scenario that is frozen, to be booked on and tracked."""

import logging
from datetime import UTC, datetime

import polars as pl

from parcelcast import defaults
from parcelcast.config import Settings
from parcelcast.engine.fold import KEY
from parcelcast.engine.intervals import BOUNDS
from parcelcast.engine.members import MEMBER_KEY
from parcelcast.engine.resources import plan_outlook
from parcelcast.engine.scenarios import group_by_scenario
from parcelcast.errors import ParcelcastError, UsageError, listing, suggestion
from parcelcast.ingest.sites import tidy_name
from parcelcast.pipeline.adjustments import collect_adjustments
from parcelcast.pipeline.catching_up import catch_up
from parcelcast.pipeline.common import PathName, as_path
from parcelcast.pipeline.outlooks import FORECAST_TABLES, PLANNED_JOBS, derive_scenario, read_distribution, read_supply
from parcelcast.pipeline.tracking import update_tracking
from parcelcast.warehouse import tracking
from parcelcast.warehouse.database import Connection, existing_tables, literal
from parcelcast.warehouse.publish import publish
from parcelcast.warehouse.result_rows import read_rows, replace_rows
from parcelcast.warehouse.status import read_status
from parcelcast.warehouse.workspace import Workspace, open_workspace

logger = logging.getLogger(__name__)


def approve_plan(
    name: str, *, workspace: PathName = defaults.WORKSPACE, job: str = "peak", scenario: str | None = None
) -> pl.DataFrame:
    """Freeze a job's present forecast as a plan, with its bounds, adjustments and resources. A stale one is refused.

    Args:
        name: A name that no other plan in the workspace has had.
        workspace: The workspace folder.
        job: `peak` or `daily`.
        scenario: The scenario to approve, in place of the issued forecast.

    Returns:
        The plan's rows of `plan_days`.

    Example:
        >>> parcelcast.approve_plan("Chuseok, first plan", scenario="high")
    """
    if job not in PLANNED_JOBS:
        raise UsageError(f"A plan is made from the job {' or '.join(PLANNED_JOBS)}, not from {job!r}.")
    if not (name := tidy_name(name)):
        raise UsageError("Give the plan a name, such as chuseok-1.")
    with open_workspace(as_path(workspace)) as opened:
        catch_up(opened)
        _refuse_stale_forecast(opened, job)
        with opened.transaction() as db:
            if taken := [each for each in read_rows(db, "plans")["plan"] if each.casefold() == name.casefold()]:
                raise ParcelcastError(
                    f"There is a plan named {taken[0]!r}, and a plan never changes. Choose a new name."
                )
            update_tracking(db, opened.settings)
            for table, rows in _freeze_forecast(db, opened.settings, job, scenario).items():
                replace_rows(db, table, rows, plan=name)
            update_tracking(db, opened.settings)
            days = read_rows(db, "plan_days", plan=name)
        publish(opened, only=tracking.TABLES)
    return days


def withdraw_plan(name: str, *, workspace: PathName = defaults.WORKSPACE) -> None:
    """Mark a plan as one that no longer holds. Its rows are kept.

    Args:
        name: The plan's name.
        workspace: The workspace folder.

    Example:
        >>> parcelcast.withdraw_plan("Chuseok, first plan")
    """
    with open_workspace(as_path(workspace)) as opened:
        with opened.transaction() as db:
            is_withdrawn = dict(read_rows(db, "plans").select("plan", "is_withdrawn").rows())
            if (name := tidy_name(name)) not in is_withdrawn:
                hint = suggestion(name, is_withdrawn) or " `parcelcast plan list` shows them."
                raise ParcelcastError(f"No plan in {opened.folder} is named {name!r}.{hint}")
            if is_withdrawn[name]:
                logger.info("The plan %r was already withdrawn.", name)
                return
            change = f"is_withdrawn = true, withdrawn_at = {literal(_now())}"
            db.execute(f"update results.plans set {change} where plan = {literal(name)}")
        publish(opened, only=("plans",))


def list_plans(workspace: PathName) -> pl.DataFrame:
    """Return the rows of `plans`, oldest first, each with its progress for the whole network."""
    with (
        open_workspace(as_path(workspace), read_only=True) as opened,
        opened.warehouse.connection(read_only=True) as db,
    ):
        if "results.plans" not in existing_tables(db):
            return pl.DataFrame()
        progress = read_rows(db, "plan_progress", level="network")
        return read_rows(db, "plans").join(progress, on="plan", how="left").sort("approved_at")


def _refuse_stale_forecast(workspace: Workspace, job: str) -> None:
    command = f"forecast {job}"
    result = read_status(workspace).results.get(command)
    if result is None:
        raise ParcelcastError(
            f"There is no {job} forecast in {workspace.folder}. Make one with `parcelcast {command}`."
        )
    if result.staleness:
        raise ParcelcastError(
            f"The {job} forecast is stale, because {result.staleness}. Run `parcelcast {command}`, look at the result, "
            "and then approve it."
        )


def _freeze_forecast(db: Connection, settings: Settings, job: str, scenario: str | None) -> dict[str, pl.DataFrame]:
    """Return a new plan's rows of each table that holds what was approved."""
    days, supply = read_distribution(db, job), read_supply(db, settings)
    run_id, seed = days["run_id"][0], days["seed"][0]
    changes, sums = read_rows(db, "adjustment_history", run_id=run_id, job=job), read_rows(db, "rollups", job=job)
    if scenario is None:
        bounds = read_rows(db, FORECAST_TABLES[job]).select(*KEY, *BOUNDS)
        # The first release summed no forecast, so its sums are read from the paths now.
        sums = sums if sums.height else derive_scenario(db, job, days, []).sums
        days = days.drop(BOUNDS, strict=False).join(bounds, on=KEY, maintain_order="left")
    else:
        scenarios = group_by_scenario(collect_adjustments(db, settings), days)
        if scenario not in scenarios:
            known = f"It has {listing(map(repr, scenarios))}." if scenarios else "Give an adjustment that `scenario`."
            raise ParcelcastError(f"The {job} forecast has no scenario named {scenario!r}. {known}")
        days, sums, _, own_changes = derive_scenario(db, job, days, scenarios[scenario])
        changes = pl.concat([changes, own_changes], how="diagonal")

    outlook = plan_outlook(days, supply, seed)
    capacities = outlook.capacity.select(*MEMBER_KEY, "date", "capacity")
    at_sites = capacities.filter(level="site").select("date", "capacity", site="member")
    return {
        "plans": _describe_plan(db, days, job, scenario),
        "plan_days": days.rename({"forecast": "planned"}).join(at_sites, on=KEY, how="left", maintain_order="left"),
        "plan_distributions": days,
        "plan_rollups": sums.rename({"forecast": "planned"}),
        "plan_members": supply.groups.join(days, on="site", how="semi"),
        "plan_adjusted_days": changes,
        "plan_resources": outlook.needs.join(capacities, on=[*MEMBER_KEY, "date"], how="left", maintain_order="left"),
    }


def _describe_plan(db: Connection, days: pl.DataFrame, job: str, scenario: str | None) -> pl.DataFrame:
    is_hindsight = read_rows(db, "forecast_history", run_id=days["run_id"][0], job=job)["is_hindsight"].any()
    if is_hindsight:
        logger.warning("The forecast was made with an --as-of before the last loaded day, so the plan is hindsight.")
    return days.select(
        pl.selectors.by_name("peak", "model", "run_id", "cutoff_date", "seed", require_all=False).first(),
        job=pl.lit(job),
        scenario=pl.lit(scenario, pl.String),
        start_date=pl.min("date"),
        end_date=pl.max("date"),
        approved_at=_now(),
        is_withdrawn=False,
        is_hindsight=is_hindsight,
    )


def _now() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)
