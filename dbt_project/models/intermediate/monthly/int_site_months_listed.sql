{% set horizon_months, closed_after_months = 24, 3 %}

with

totals as (select * from {{ ref('int_site_months_summed') }}),

periods as (
    select * from {{ ref('stg_periods') }}
    where kind != 'confirmation'
),

months as (
    select
        site,
        unnest(generate_series(
            min(date), (select max(all_sites.date) from totals as all_sites) + interval {{ horizon_months }} month,
            interval 1 month
        ))::date as date
    from totals
    where volume > 0
    group by site
),

declared as (
    select
        months.site,
        months.date,
        bool_or(periods.kind = 'exclusion') as is_excluded,
        bool_or(
            periods.kind = 'closure' and periods.start_date <= months.date and last_day(months.date) <= periods.end_date
        ) as is_closed
    from months
    inner join periods
        on
            coalesce(months.site = periods.site, true)
            and last_day(months.date) >= periods.start_date
            and months.date <= periods.end_date
    group by months.site, months.date
),

joined as (
    select
        months.site,
        months.date,
        last_day(months.date) as end_date,
        months.date <= max(totals.date) over () as is_loaded,
        if(totals.is_complete, totals.volume, null) as loaded_volume,
        if(totals.is_complete and (declared.is_excluded or declared.is_closed) is not true, totals.cleaned_volume, null)
            as volume,
        if(totals.is_complete, totals.filled_days, 0) as filled_days,
        totals.last_day_shortfall,
        if(declared.is_closed, 0.0::double, null) as known_volume,
        declared.site is not null as has_declared_period,
        date_diff('month', max(months.date) filter (where totals.volume > 0) over so_far, months.date) as quiet_months
    from months
    left join totals on months.site = totals.site and months.date = totals.date
    left join declared on months.site = declared.site and months.date = declared.date
    window so_far as (partition by months.site order by months.date)
),

-- A silence that ended shows how long this site can go without volume and still be open.
silences as (
    select
        *,
        if(quiet_months = 0, lag(quiet_months) over (partition by site order by date), null) as ended_silence
    from joined
)

select
    * exclude (has_declared_period, quiet_months, ended_silence),
    has_declared_period
    or quiet_months <= greatest({{ closed_after_months - 1 }}, max(ended_silence) over so_far) as is_active
from silences
window so_far as (partition by site order by date)
