{% set max_filled_days = 3 %}

with

site_days as (select * from {{ ref('site_days') }}),

totals as (select * from {{ ref('stg_monthly_totals') }}),

successors as (select * from {{ ref('int_site_successors_resolved') }}),

loaded as (select max(date) as last_date from site_days),

-- A working day that is unreported, or a spike, is taken to have had its weekday's median volume.
stand_ins as (
    select
        site,
        date,
        weekday_median_4w as stand_in_volume
    from {{ ref('int_working_days_predicted') }}
    where requested_by = 'monthly' and is_working_day
),

days as (
    select
        site,
        date,
        site_days.loaded_volume,
        site_days.is_spike,
        site_days.known_to < date and not site_days.is_spike as is_partial,
        stand_ins.stand_in_volume,
        stand_ins.site is not null and site_days.loaded_volume is null as is_unreported
    from site_days
    full outer join stand_ins using (site, date)
)

select
    days.site,
    date_trunc('month', days.date)::date as date,
    sum(coalesce(days.loaded_volume, days.stand_in_volume)) as volume,
    sum(if(days.is_spike, days.stand_in_volume, coalesce(days.loaded_volume, days.stand_in_volume)))
        as cleaned_volume,
    coalesce(sum(days.stand_in_volume - days.loaded_volume) filter (where days.is_partial), 0)
        as last_day_shortfall,
    count(*) filter (where days.is_unreported) as filled_days,
    filled_days <= {{ max_filled_days }}
    and not bool_or(days.is_unreported and (days.stand_in_volume is null or days.date > loaded.last_date))
        as is_complete
from days
cross join loaded
group by all
-- Stand-ins alone would keep a closed site alive.
having sum(days.loaded_volume) > 0 or (count(days.loaded_volume) > 0 and filled_days = 0)

union all

select
    coalesce(successors.successor, totals.site) as site,
    totals.date,
    sum(totals.volume) as volume,
    sum(totals.volume) as cleaned_volume,
    0 as last_day_shortfall,
    0 as filled_days,
    true as is_complete
from totals
left join successors on totals.site = successors.site
group by all
