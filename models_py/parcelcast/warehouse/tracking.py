"""Query and update the result tables that follow each load: actuals beside issued forecasts, and capacity."""

import polars as pl

from parcelcast.warehouse.database import Connection, existing_tables
from parcelcast.warehouse.workspace import Workspace

TABLES = ("forecast_history", "adjustment_scores", "peak_capacity")

# A successor's actual includes a former site's volume, unless the same run forecast that site in its own right.
_FILL_IN_ACTUALS = """
update results.forecast_history as history set actual = known.actual
from (
    with recursive links as (
        select site, arg_max_null(value, load_id) as successor from raw.sites
        where attribute = 'continues_as' group by site
    ),
    chains as (
        from links
        union select chains.site, links.successor from chains inner join links on chains.successor = links.site
    ),
    issued_sites as (select distinct run_id, site from results.forecast_history),
    members as (
        select run_id, site, site as member from issued_sites
        union all
        select run_id, successor, chains.site from issued_sites
        inner join chains on issued_sites.site = chains.successor
        where (run_id, chains.site) not in (select (run_id, site) from issued_sites)
    )
    select
        issued.rowid as row_id,
        case
            when issued.job = 'monthly' then sum(months.volume)
            when $is_order_list and issued.date <= (select max(date) from raw.volumes)
                then coalesce(sum(days.volume), 0)
            else sum(days.volume)
        end as actual
    from results.forecast_history as issued
    inner join members on issued.run_id = members.run_id and issued.site = members.site
    left join raw.volumes as days on members.member = days.site and issued.date = days.date
    left join {months} as months on members.member = months.site and issued.date = months.date
    group by issued.rowid, issued.job, issued.date
) as known
where history.rowid = known.row_id and history.actual is distinct from known.actual
"""
_SCORE_ADJUSTMENTS = """
delete from results.adjustment_scores;
insert into results.adjustment_scores by name
with latest as (
    select job, date, forecast, model_forecast, actual, adjustment_reason from results.forecast_history
    left join (select run_id, started_at from results.runs) using (run_id)
    where date > cutoff_date and actual is not null
    qualify row_number() over (partition by job, site, date order by cutoff_date desc, started_at desc nulls first) = 1
)
select
    job,
    adjustment_reason as reason,
    min(date) as start_date,
    max(date) as end_date,
    count(*) as days,
    sum(abs(model_forecast - actual)) as model_error,
    sum(abs(forecast - actual)) as adjusted_error,
    adjusted_error < model_error as has_helped
from latest where adjustment_reason is not null
group by all order by start_date, job, reason
"""
# A later load replaces only the figures that it gives, and a day's own figure stands before the site's.
_DAYS_WITH_CAPACITY = """
with latest as (
    select site, date, arg_max(capacity, load_id) as capacity, arg_max(parcels_per_shift, load_id) as parcels_per_shift
    from raw.capacities group by site, date
)
select
    days.*,
    distribution.* exclude (run_id, site, date),
    coalesce(own.capacity, standing.capacity * (days.forecast > 0)::integer) as capacity,
    coalesce(own.parcels_per_shift, standing.parcels_per_shift) as parcels_per_shift
from results.peak_forecast_daily as days
left join results.peak_forecast_distribution as distribution using (run_id, site, date)
left join latest as standing on days.site = standing.site and standing.date is null
left join latest as own on days.site = own.site and days.date = own.date
where days.site in (select site from latest)
order by days.site, days.date
"""


def fill_in_actuals(db: Connection, is_order_list: bool) -> None:
    """Give every issued forecast the volume that is now loaded for its day, and score the adjustments again."""
    ((grain,),) = db.sql("select grain from meta.workspace").fetchall()
    is_rolled_up = grain == "daily" and "marts.monthly_volumes" in existing_tables(db)
    months = "marts.monthly_volumes" if is_rolled_up else f"(from raw.volumes where {grain == 'monthly'})"
    db.execute(_FILL_IN_ACTUALS.format(months=months), {"is_order_list": is_order_list}).fetchall()
    db.execute(_SCORE_ADJUSTMENTS).fetchall()


def read_days_with_capacity(db: Connection) -> pl.DataFrame:
    """Read the peak forecast of each site that has a capacity or a shift size, with those and its distribution."""
    return pl.DataFrame(db.sql(_DAYS_WITH_CAPACITY).pl())


def store_capacity(db: Connection, capacity: pl.DataFrame) -> None:
    db.register("capacity", capacity)
    db.execute("delete from results.peak_capacity; insert into results.peak_capacity by name from capacity").fetchall()


def service_levels(workspace: Workspace) -> set[float]:
    """Return the service levels that the stored capacity rows were worked out for."""
    return {level for (level,) in workspace.rows("select distinct service_level from results.peak_capacity") if level}
