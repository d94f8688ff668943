with

volumes as (select * from {{ ref('stg_volumes') }}),

calendar as (select * from {{ ref('int_days_flagged') }}),

loaded as (select max(date) as last_date from volumes),

-- A site's history starts with its first positive volume: zeros before it opened are not demand.
openings as (
    select
        site,
        min(date) as opened_date
    from volumes
    where volume > 0
    group by site
)

select
    openings.site,
    calendar.date,
    volumes.volume,
    volumes.contract_volume
from openings
cross join loaded
inner join calendar on calendar.date between openings.opened_date and loaded.last_date
left join volumes on openings.site = volumes.site and calendar.date = volumes.date
