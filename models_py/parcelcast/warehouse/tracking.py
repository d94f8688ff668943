"""The SQL behind the result tables that follow each load: actuals beside issued forecasts, and capacity."""

import polars as pl

from parcelcast.warehouse.workspace import Connection, Workspace, existing_tables

TABLES = ("forecast_history", "peak_capacity")

_FILL_IN_ACTUALS = """
update results.forecast_history as history set actual = known.actual
from (
    select
        issued.rowid as row_id,
        case
            when issued.job = 'monthly' then months.volume
            when $is_order_list and issued.date <= (select max(date) from raw.volumes) then coalesce(days.volume, 0)
            else days.volume
        end as actual
    from results.forecast_history as issued
    left join raw.volumes as days on issued.site = days.site and issued.date = days.date
    left join {months} as months on issued.site = months.site and issued.date = months.date
) as known
where history.rowid = known.row_id and history.actual is distinct from known.actual
"""
# A later load replaces only the figures that it gives, and a day's own figure stands before the site's.
_DAYS_WITH_CAPACITY = """
with latest as (
    select site, date, arg_max(capacity, load_id) as capacity, arg_max(parcels_per_shift, load_id) as parcels_per_shift
    from raw.capacities group by site, date
)
select
    days.*,
    totals.upper_80 - totals.lower_80 as total_range,
    coalesce(own.capacity, standing.capacity * (days.forecast > 0)::integer) as capacity,
    coalesce(own.parcels_per_shift, standing.parcels_per_shift) as parcels_per_shift
from results.peak_forecast_daily as days
inner join results.peak_forecast_totals as totals on days.site = totals.site
left join latest as standing on days.site = standing.site and standing.date is null
left join latest as own on days.site = own.site and days.date = own.date
where days.site in (select site from latest)
order by days.site, days.date
"""


def fill_in_actuals(db: Connection, is_order_list: bool) -> None:
    ((grain,),) = db.sql("select grain from meta.workspace").fetchall()
    is_rolled_up = grain == "daily" and "marts.monthly_volumes" in existing_tables(db)
    months = "marts.monthly_volumes" if is_rolled_up else f"(from raw.volumes where {grain == 'monthly'})"
    db.execute(_FILL_IN_ACTUALS.format(months=months), {"is_order_list": is_order_list}).fetchall()


def read_days_with_capacity(db: Connection) -> pl.DataFrame:
    return pl.DataFrame(db.sql(_DAYS_WITH_CAPACITY).pl())


def store_capacity(db: Connection, capacity: pl.DataFrame) -> None:
    db.register("capacity", capacity)
    db.execute("delete from results.peak_capacity; insert into results.peak_capacity by name from capacity").fetchall()


def service_levels(workspace: Workspace) -> set[float]:
    """Those that the stored capacity rows were worked out for."""
    return {level for (level,) in workspace.rows("select distinct service_level from results.peak_capacity") if level}
