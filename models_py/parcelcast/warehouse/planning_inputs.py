"""Read the planner's inputs that are in effect: loaded adjustments, resources, capacities, groups and new sites."""

from datetime import date

import polars as pl

from parcelcast.ingest.planning.rows import PlanningRows
from parcelcast.warehouse.database import Connection, existing_tables, literal
from parcelcast.warehouse.fingerprints import LOADED_ADJUSTMENTS
from parcelcast.warehouse.workspace import Workspace

_RESOURCES = """
select resource, level, member, parcels_per_unit, normal_units from raw.resources
qualify load_id = max(load_id) over (partition by resource, level, member) and parcels_per_unit is not null
order by all
"""
# A later load replaces only the figures that it gives.
_CAPACITIES = """
select
    level, member, date,
    arg_max(capacity, load_id) as capacity, arg_max(parcels_per_shift, load_id) as parcels_per_shift
from (
    select load_id, 'site' as level, site as member, date, capacity, parcels_per_shift from raw.capacities
    union all by name from raw.group_capacities
)
group by all order by all
"""
_ATTRIBUTES = "select site, attribute, arg_max_null(value, load_id) as value from raw.sites group by all"
_GROUPS = f"""
select site, attribute as level, value as member from ({_ATTRIBUTES})
where value is not null and attribute not in ('subdivision', 'continues_as') and attribute not like 'new site: %'
order by all
"""
_NEW_SITES = f"""
select
    site,
    any_value(value) filter (attribute = 'new site: like') as like_site,
    coalesce(any_value(value) filter (attribute = 'new site: share')::double, 1) as share,
    any_value(value) filter (attribute = 'new site: opens_on')::date as opens_on
from ({_ATTRIBUTES}) where site not in (select site from raw.volumes where volume > 0 and date <= {{cutoff_date}})
group by site having like_site is not null order by site
"""


def read_stored_planning_rows(workspace: Workspace) -> PlanningRows:
    """Return the rows that a load of adjustments, resources or capacities is compared with."""
    with workspace.warehouse.connection(read_only=True) as db:
        if "raw.adjustments" not in existing_tables(db):  # A dry run does not migrate.
            return PlanningRows()
        return PlanningRows(
            adjustments=read_loaded_adjustments(db),
            resources=read_resources(db),
            group_capacities=read_capacities(db).filter(pl.col("level") != "site"),
        )


def read_issued_forecast(workspace: Workspace, forecast_id: str) -> pl.DataFrame:
    """Return the `site`, `date` and `forecast` of the forecast that a template names, as its job and its run."""
    sql = "select site, date, forecast from results.forecast_history where job || ' ' || run_id = ?"
    return workspace.query(sql, " ".join(forecast_id.split()))


def read_loaded_adjustments(db: Connection) -> pl.DataFrame:
    """Return the adjustments that came from files, in the order in which they apply."""
    return _read(db, LOADED_ADJUSTMENTS)


def read_resources(db: Connection) -> pl.DataFrame:
    """Return each resource's rate and normal roster. A null `level` and `member` stand for every site."""
    return _read(db, _RESOURCES)


def read_capacities(db: Connection) -> pl.DataFrame:
    """Return the capacities of sites and groups. A null `date` marks the standing figures."""
    return _read(db, _CAPACITIES)


def read_groups(db: Connection) -> pl.DataFrame:
    """Return each `site` with its `member` of each `level` of grouping."""
    return _read(db, _GROUPS)


def read_new_sites(db: Connection, cutoff_date: date) -> pl.DataFrame:
    """Return each `site` with no volume by a cutoff that is a `share` of a `like_site`, from the day it `opens_on`."""
    return _read(db, _NEW_SITES.format(cutoff_date=literal(cutoff_date)))


def read_volumes_since(db: Connection, first_date: date) -> pl.DataFrame:
    """Return the loaded `volume` of each `site` on each `date` from one on."""
    return _read(db, f"select site, date, volume from raw.volumes where date >= {literal(first_date)}")


def _read(db: Connection, sql: str) -> pl.DataFrame:
    return pl.DataFrame(db.sql(sql).pl())
