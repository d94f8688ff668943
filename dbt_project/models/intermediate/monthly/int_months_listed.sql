with

loaded as (select * from {{ ref('int_months_rolled_up') }}),

openings as (
    select
        site,
        min(date) as first_date
    from loaded
    where volume > 0
    group by site
),

horizon as (select max(date) + interval 24 month as last_date from loaded),

months as (
    select
        openings.site,
        unnest(generate_series(openings.first_date, horizon.last_date, interval 1 month))::date as date
    from openings
    cross join horizon
)

select
    months.site,
    months.date,
    last_day(months.date) as end_date,
    date_diff(
        'month',
        max(months.date) filter (where loaded.volume > 0) over (partition by months.site order by months.date),
        months.date
    ) as quiet_months,
    loaded.volume > 0 as has_volume,
    if(loaded.is_complete, loaded.volume, null) as loaded_volume,
    if(loaded.is_complete, loaded.believed_volume, null) as volume,
    loaded.last_day_shortfall,
    months.date <= max(loaded.date) over () as is_loaded,
    if(loaded.is_complete, loaded.filled_days, 0) as filled_days
from months
left join loaded on months.site = loaded.site and months.date = loaded.date
