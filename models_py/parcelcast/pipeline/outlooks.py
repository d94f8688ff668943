"""Derive each job's capacity, resources and scenarios from its stored forecast. Nothing is fitted for them."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from parcelcast.config import Adjustment, Settings
from parcelcast.engine.adjustment_messages import warn_of_adjustments
from parcelcast.engine.adjustment_scopes import Scopes
from parcelcast.engine.adjustments import apply_adjustments
from parcelcast.engine.capacity import Supply
from parcelcast.engine.fold import KEY
from parcelcast.engine.resources import plan_outlook
from parcelcast.engine.scenarios import Scenario, group_by_scenario, make_scenario
from parcelcast.engine.uncertainty.distribution import describe_published_forecast
from parcelcast.pipeline.adjustments import collect_adjustments, read_volumes_for_totals
from parcelcast.warehouse.database import Connection, literal
from parcelcast.warehouse.digests import digest
from parcelcast.warehouse.planning_inputs import read_capacities, read_groups, read_resources
from parcelcast.warehouse.result_rows import is_derived_from, note_derivation, read_rows, replace_rows
from parcelcast.warehouse.workspace import open_workspace

FORECAST_TABLES = {
    "peak": "peak_forecast_daily",
    "daily": "daily_forecast",
    "next_day": "next_day_forecast",
    "monthly": "monthly_forecast",
}
PLANNED_JOBS = ("peak", "daily")
_SCENARIO_TABLES = ("scenario_forecasts", "scenario_rollups", "scenario_capacity", "scenario_resource_needs")


def update_outlooks(db: Connection, settings: Settings) -> bool:
    """Make again the outlooks and scenarios whose inputs have changed, and return whether there were any."""
    supply, adjustments = read_supply(db, settings), collect_adjustments(db, settings)
    supply_rows = [frame.rows() for frame in (supply.groups, supply.capacities, supply.resources)]
    what_ifs = [adjustment for adjustment in adjustments if adjustment.scenario is not None]
    has_changed = False
    for job in PLANNED_JOBS:
        if (run_id := find_forecast_run(db, job)) is None:
            continue
        forecast_digest = digest(run_id, supply.service_level, supply_rows)
        if not is_derived_from(db, f"{job} outlook", forecast_digest):
            _store_outlook(db, job, supply)
            note_derivation(db, f"{job} outlook", forecast_digest)
            has_changed = True
        scenarios_digest = digest(forecast_digest, what_ifs)
        if not is_derived_from(db, f"{job} scenarios", scenarios_digest):
            _store_scenarios(db, job, supply, what_ifs)
            note_derivation(db, f"{job} scenarios", scenarios_digest)
            has_changed = True
    return has_changed


def find_forecast_run(db: Connection, job: str) -> str | None:
    """Return the id of the run that made a job's present forecast, if there is one."""
    ((run_id,),) = db.sql(f"select any_value(run_id) from results.{FORECAST_TABLES[job]}").fetchall()
    return None if run_id is None else str(run_id)


def read_supply(db: Connection, settings: Settings) -> Supply:
    """Return the groups, capacities and resources that are loaded, with the service level."""
    return Supply(settings.capacity.service_level, read_groups(db), read_capacities(db), read_resources(db))


def read_distribution(db: Connection, job: str) -> pl.DataFrame:
    """Return a job's present forecast with its distribution and its `seed`, sorted by site and date.

    An earlier release stored no distribution, so its forecast gets one that passes through the published bounds.
    """
    stored = read_rows(db, "forecast_distributions", job=job)
    if stored.height:
        return stored.sort(KEY)
    days = read_rows(db, FORECAST_TABLES[job]).sort(KEY)
    days = days.with_columns(
        model_forecast=pl.coalesce(pl.selectors.by_name("model_forecast", "forecast", require_all=False)),
        has_range=pl.col("upper_80").is_not_null(),
        seed=0,
    )
    return describe_published_forecast(days)


def derive_scenario(db: Connection, job: str, days: pl.DataFrame, adjustments: Sequence[Adjustment]) -> Scenario:
    """Apply one scenario's adjustments to the distribution of a job's present forecast."""
    peaks = read_rows(db, "rollups", job=job, level="network", period="peak")
    return make_scenario(days, adjustments, read_groups(db), read_volumes_for_totals(db, adjustments), peaks)


def preview_adjustments(folder: Path) -> pl.DataFrame:
    """Return what the adjustments that are now in effect would do to the present forecast, and warn of any excess.

    The rows are like those of `adjustment_effects`, for the first planned job whose days they touch.
    """
    with open_workspace(folder, read_only=True) as workspace, workspace.warehouse.connection(read_only=True) as db:
        adjustments = [each for each in collect_adjustments(db, workspace.settings) if each.scenario is None]
        for job in PLANNED_JOBS:
            if find_forecast_run(db, job) is None:
                continue
            days = read_distribution(db, job).with_columns(forecast="model_forecast")
            scopes = Scopes(days, read_groups(db), read_volumes_for_totals(db, adjustments))
            if (effects := apply_adjustments(days, adjustments, scopes).effects).height:
                warn_of_adjustments([each for each in adjustments if len(scopes.find(each).rows)], effects, scopes)
                return effects.with_columns(job=pl.lit(job), scenario=None)
    return pl.DataFrame()


def _store_outlook(db: Connection, job: str, supply: Supply) -> None:
    capacity = needs = at_sites = None
    if supply.capacities.height or supply.resources.height:
        days = read_distribution(db, job)
        origin = days.select(pl.selectors.by_name("run_id", "model", "peak", "cutoff_date", require_all=False)).head(1)
        capacity, needs = (rows.join(origin, how="cross") for rows in plan_outlook(days, supply, days["seed"][0]))
        at_sites = capacity.filter(level="site").rename({"member": "site"})
    replace_rows(db, "capacity_outlook", capacity, job=job)
    replace_rows(db, "resource_needs", needs, job=job)
    if job == "peak":
        replace_rows(db, "peak_capacity", at_sites)


def _store_scenarios(db: Connection, job: str, supply: Supply, adjustments: Sequence[Adjustment]) -> None:
    db.execute(f"delete from results.adjustment_effects where job = {literal(job)} and scenario is not null")
    for table in _SCENARIO_TABLES:
        replace_rows(db, table, None, job=job)
    if not adjustments:
        return
    days = read_distribution(db, job)
    for name, own in group_by_scenario(adjustments, days).items():
        scenario = derive_scenario(db, job, days, own)
        rows = (scenario.days, scenario.sums, *plan_outlook(scenario.days, supply, days["seed"][0]))
        for table, frame in [*zip(_SCENARIO_TABLES, rows, strict=True), ("adjustment_effects", scenario.effects)]:
            replace_rows(db, table, frame, job=job, scenario=name, run_id=days["run_id"][0])
