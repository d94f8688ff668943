with

drivers as (select * from {{ ref('int_drivers_gathered') }}),

bookings as (select * from {{ ref('int_bookings_accumulated') }}),

successors as (select * from {{ ref('int_site_successors_resolved') }}),

holiday_exceptions as (select * from {{ ref('int_site_holiday_exceptions_listed') }}),

calendar as (select * from {{ ref('stg_calendar_days') }}),

sites as (select distinct site from {{ ref('int_volumes_merged_into_successors') }}),

site_values as (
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
from site_values
where value is not null
group by all

union all

select
    'booked' as driver,
    site,
    date,
    known_on,
    3 as precedence,
    booked as value
from bookings

union all

select
    'regional_holiday' as driver,
    sites.site,
    calendar.date,
    date '0001-01-01' as known_on,
    2 as precedence,
    coalesce(exceptions.is_holiday::integer - calendar.is_holiday::integer, 0) as value
from sites
cross join calendar
left join holiday_exceptions as exceptions on sites.site = exceptions.site and calendar.date = exceptions.date
where exists (select 1 from holiday_exceptions)
