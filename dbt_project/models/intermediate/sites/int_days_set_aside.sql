with

periods as (select * from {{ ref('stg_periods') }}),

calendar as (select * from {{ ref('int_days_flagged') }}),

sites as (select distinct site from {{ ref('stg_volumes') }})

select
    sites.site,
    calendar.date,
    bool_or(periods.kind = 'closure') as is_declared_closed
from periods
inner join sites on coalesce(periods.site = sites.site, true)
inner join calendar on calendar.date between periods.start_date and periods.end_date
group by all
