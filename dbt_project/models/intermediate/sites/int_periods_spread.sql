with

periods as (select * from {{ ref('stg_periods') }}),

calendar as (select * from {{ ref('int_days_flagged') }}),

successors as (select * from {{ ref('int_successors_followed') }}),

loaded as (
    select
        site,
        max(date) as last_date
    from {{ ref('stg_volumes') }}
    group by site
),

-- A former site's periods pass to its successor, but only as far as its own volumes reach.
names as (
    select
        loaded.site as name,
        coalesce(successors.successor, loaded.site) as site,
        if(successors.site is null, null, loaded.last_date) as last_date
    from loaded
    left join successors on loaded.site = successors.site
    union distinct
    select
        successor as name,
        successor as site,
        null as last_date
    from successors
)

select
    names.site,
    calendar.date,
    bool_or(periods.kind != 'confirmation') as is_set_aside,
    bool_or(periods.kind = 'closure') as is_declared_closed,
    bool_or(periods.kind = 'confirmation') as is_confirmed
from periods
inner join names on coalesce(periods.site = names.name, true)
inner join calendar on calendar.date between periods.start_date and least(periods.end_date, names.last_date)
group by all
