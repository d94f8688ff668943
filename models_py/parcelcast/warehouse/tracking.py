"""Keep the record of issued forecasts and plans: what was issued, what came, and which adjustments helped."""

from parcelcast.warehouse.database import Connection
from parcelcast.warehouse.monthly_actuals import select_monthly_actuals

# These published tables can change with a load, a setting or a plan, and with no new forecast.
TABLES = (
    *("forecast_history", "peak_network_history", "adjustment_effects", "adjustment_scores"),
    *("peak_capacity", "capacity_outlook", "resource_needs"),
    *("scenario_forecasts", "scenario_rollups", "scenario_capacity", "scenario_resource_needs"),
    *("plans", "plan_days", "plan_rollups", "plan_progress"),
    *("plan_adjustments", "plan_adjusted_days", "plan_resources"),
)

_ARCHIVE_LATEST_FORECASTS = """
insert into results.adjustment_history by name
from results.adjusted_days anti join results.adjustment_history using (run_id, job);

insert into results.peak_network_history by name
select
    run_id, (select any_value(peak) from results.peak_forecast_daily) as peak, cutoff_date, period,
    start_date, end_date, forecast, lower_80, upper_80, lower_95, upper_95
from results.rollups anti join results.peak_network_history using (run_id)
where job = 'peak' and level = 'network' and period in ('day', 'whole')
"""
# Earlier releases kept only the joined reasons of a day's adjustments, and did not mark hindsight. A forecast had
# hindsight if a load that was in effect at the time reached past its --as-of.
_COMPLETE_EARLIER_HISTORY = """
insert into results.adjustment_history by name
select
    run_id, job, site, date, adjustment_reason as reason,
    forecast - model_forecast as change, forecast as forecast_alone
from results.forecast_history anti join results.adjustment_history using (run_id, job)
where adjustment_reason is not null;

update results.forecast_history set is_hindsight = run_id in (
    select run_id from results.runs
    inner join meta.loads on loaded_at < started_at and coalesce(undone_at > started_at, true)
    where coalesce(summary ->> 'kind', 'volumes') = 'volumes'
        and try_cast(summary ->> 'last_date' as date) > try_cast(arguments ->> 'as_of' as date)
)
where is_hindsight is null
"""
# A site's actual includes the volumes under its former names, and under a later name that only it leads to. A name that
# the same forecast has in its own right is never included.
_FILL_IN_ACTUALS = """
update results.{table} as target set actual = known.actual
from (
    with recursive links as (
        select site, arg_max_null(value, load_id) as successor from raw.sites
        where attribute = 'continues_as' group by site having successor is not null
    ),
    chains as (
        from links
        union select chains.site, links.successor from chains inner join links on chains.successor = links.site
    ),
    issued as (select rowid as row_id, {owner} as owner, {is_monthly} as is_monthly, site, date from results.{table}),
    issued_sites as (select distinct owner, site from issued),
    former_names as (
        select owner, successor as site, chains.site as name
        from issued_sites inner join chains on issued_sites.site = chains.successor
    ),
    later_names as (
        select owner, site, successor as name from issued_sites inner join chains using (site)
        where (owner, site) not in (select (owner, name) from former_names)
        qualify count(*) over (partition by owner, successor) = 1
    ),
    names as (
        select owner, site, site as name from issued_sites
        union all
        from (from former_names union from later_names)
        where (owner, name) not in (select (owner, site) from issued_sites)
    )
    select
        row_id,
        case
            when is_monthly then sum(months.volume)
            when {is_order_list} and issued.date <= (select max(date) from raw.volumes)
                then coalesce(sum(days.volume), 0)
            else sum(days.volume)
        end as actual
    from issued
    inner join names using (owner, site)
    left join raw.volumes as days on names.name = days.site and issued.date = days.date
    left join {months} as months on names.name = months.site and issued.date = months.date
    group by row_id, is_monthly, issued.date
) as known
where target.rowid = known.row_id and target.actual is distinct from known.actual
"""
# A forecast from a cutoff after the last loaded day came from a load that has since been undone.
_FILL_IN_LATEST_FORECASTS = """
update results.plan_days as target set latest_forecast = known.latest_forecast
from (
    with issued as (
        select job, site, date, cutoff_date, forecast, started_at
        from results.forecast_history left join results.runs using (run_id)
        where job in ('peak', 'daily') and not is_hindsight
            and cutoff_date < date and cutoff_date <= (select max(date) from raw.volumes)
    )
    select days.rowid as row_id, coalesce(issued.forecast, days.planned) as latest_forecast
    from results.plan_days as days
    inner join results.plans using (plan)
    left join issued on days.site = issued.site and days.date = issued.date and issued.cutoff_date >= plans.cutoff_date
    qualify 1 = row_number() over (
        partition by days.rowid order by issued.cutoff_date desc, issued.job = plans.job desc, issued.started_at desc
    )
) as known
where target.rowid = known.row_id and target.latest_forecast is distinct from known.latest_forecast
"""
_SCORE_ADJUSTMENTS = """
delete from results.adjustment_scores;
insert into results.adjustment_scores by name
with latest as (
    select run_id, job, site, date, model_forecast, actual from results.forecast_history
    left join (select run_id, started_at from results.runs) using (run_id)
    where date > cutoff_date and actual is not null and not is_hindsight
    qualify row_number() over (partition by job, site, date order by cutoff_date desc, started_at desc nulls first) = 1
)
select
    job,
    reason,
    author,
    min(date) as start_date,
    max(date) as end_date,
    count(*) as days,
    sum(abs(model_forecast - actual) order by site, date) as model_error,
    sum(abs(forecast_alone - actual) order by site, date) as adjusted_error,
    adjusted_error < model_error as has_helped
from latest inner join results.adjustment_history using (run_id, job, site, date)
group by job, reason, author order by start_date, job, reason, author
"""


def update_history(db: Connection, is_order_list: bool) -> None:
    """Give every issued forecast and plan the volume that is now loaded for its day, and score the adjustments."""
    db.execute(_ARCHIVE_LATEST_FORECASTS).fetchall()
    db.execute(_COMPLETE_EARLIER_HISTORY).fetchall()
    months = select_monthly_actuals(db, is_order_list)
    history = {"table": "forecast_history", "owner": "run_id || job", "is_monthly": "job = 'monthly'", "months": months}
    db.execute(_FILL_IN_ACTUALS.format(is_order_list=is_order_list, **history)).fetchall()
    db.execute(_SCORE_ADJUSTMENTS).fetchall()
    if db.sql("from results.plans limit 1").fetchall():
        plans = {"table": "plan_days", "owner": "plan", "is_monthly": False, "months": "raw.volumes"}
        db.execute(_FILL_IN_ACTUALS.format(is_order_list=is_order_list, **plans)).fetchall()
        db.execute(_FILL_IN_LATEST_FORECASTS).fetchall()
