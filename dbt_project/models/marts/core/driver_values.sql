with

drivers as (select * from {{ ref('int_drivers_gathered') }}),

successors as (select * from {{ ref('int_successors_followed') }}),

own_holidays as (select * from {{ ref('int_own_holidays_listed') }}),

calendar as (select * from {{ ref('int_days_flagged') }}),

sites as (select distinct site from {{ ref('int_volumes_joined') }}),

spread as (
    select
        drivers.*,
        coalesce(successors.successor, drivers.site) as served_site,
        if(successors.site is null, 2, 1) as precedence
    from drivers
    left join successors on drivers.site = successors.site
    where drivers.site is not null
    union all
    select
        drivers.*,
        sites.site as served_site,
        0 as precedence
    from drivers
    cross join sites
    where drivers.site is null
)

select
    driver,
    served_site as site,
    date,
    coalesce(known_on, date '0001-01-01') as known_on,
    precedence,
    avg(value)::double as value
from spread
where value is not null
group by all

union all

select
    'regional_holiday' as driver,
    sites.site,
    calendar.date,
    date '0001-01-01' as known_on,
    2 as precedence,
    coalesce(own.is_holiday::integer - calendar.is_holiday::integer, 0) as value
from sites
cross join calendar
left join own_holidays as own on sites.site = own.site and calendar.date = own.date
where exists (select 1 from own_holidays)
