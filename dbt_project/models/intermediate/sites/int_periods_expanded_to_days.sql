with

periods as (select * from {{ ref('stg_periods') }}),

calendar as (select * from {{ ref('stg_calendar_days') }}),

successors as (select * from {{ ref('int_site_successors_resolved') }}),

last_days as (
    select
        site,
        max(date) as last_date
    from {{ ref('stg_volumes') }}
    group by site
),

-- A former site's periods pass to its successor, but only as far as its own volumes reach.
site_names as (
    select
        last_days.site as listed_site,
        coalesce(successors.successor, last_days.site) as site,
        if(successors.site is null, null, last_days.last_date) as last_date
    from last_days
    left join successors on last_days.site = successors.site
    union distinct
    select
        successor as listed_site,
        successor as site,
        null as last_date
    from successors
)

select
    site_names.site,
    calendar.date,
    bool_or(periods.kind != 'confirmation') as is_set_aside,
    bool_or(periods.kind = 'closure') as is_declared_closed,
    bool_or(periods.kind = 'confirmation') as is_confirmed
from periods
inner join site_names on coalesce(periods.site = site_names.listed_site, true)
inner join calendar on calendar.date between periods.start_date and least(periods.end_date, site_names.last_date)
group by all
