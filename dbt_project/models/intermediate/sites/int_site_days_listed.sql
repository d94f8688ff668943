with

volumes as (select * from {{ ref('int_volumes_joined') }}),

calendar as (select * from {{ ref('int_days_flagged') }}),

set_aside as (select * from {{ ref('int_periods_spread') }}),

settings as (select * from {{ ref('stg_settings') }}),

loaded as (select max(date) as last_date from volumes),

-- A site's history starts with its first positive volume: zeros before it opened are not demand.
openings as (
    select
        site,
        min(date) as opened_date
    from volumes
    where volume > 0
    group by site
),

spine as (
    select
        openings.site,
        calendar.date,
        coalesce(volumes.volume, if(settings.is_order_list, 0, null)) as loaded_volume,
        volumes.contract_volume,
        coalesce(set_aside.is_set_aside, false) as is_set_aside,
        count(*) filter (where set_aside.is_set_aside is not true)
            over (partition by openings.site order by calendar.date) as day_number
    from openings
    cross join settings
    cross join loaded
    inner join calendar on calendar.date between openings.opened_date and loaded.last_date
    left join volumes on openings.site = volumes.site and calendar.date = volumes.date
    left join set_aside on openings.site = set_aside.site and calendar.date = set_aside.date
)

select
    site,
    date,
    if(is_set_aside, null, loaded_volume) as volume,
    if(is_set_aside, null, contract_volume) as contract_volume,
    loaded_volume,
    is_set_aside,
    day_number - max(day_number) filter (where loaded_volume > 0) over (partition by site order by date) as quiet_days
from spine
