with

bookings as (select * from {{ ref('int_bookings_merged_into_successors') }}),

lapses as (select * from {{ ref('int_booking_lapses_detected') }}),

calendar as (select * from {{ ref('stg_calendar_days') }}),

-- A site's list covers a date from the day of its first booking for that date or an earlier one.
starts as (
    select
        site,
        date,
        min(min(booked_on)) over (partition by site order by date) as covered_from
    from bookings
    group by site, date
),

days as (
    select
        sites.site,
        calendar.date
    from (select distinct starts.site from starts) as sites
    cross join calendar
),

covered_days as (
    select
        days.site,
        days.date,
        starts.covered_from
    from days
    asof inner join starts on days.site = starts.site and days.date >= starts.date
),

events as (
    select
        site,
        date,
        booked_on as known_on,
        volume,
        false as is_lapse
    from bookings
    union all
    select
        site,
        date,
        covered_from as known_on,
        0 as volume,
        false as is_lapse
    from covered_days
    union all
    select
        covered_days.site,
        covered_days.date,
        unnest([lapses.lapsed_on, lapses.resumed_on]) as known_on,
        0 as volume,
        unnest([true, false]) as is_lapse
    from covered_days
    inner join lapses on covered_days.covered_from < lapses.lapsed_on and covered_days.date > lapses.lapsed_on
)

select
    site,
    date,
    known_on,
    -- A cancellation may be of an order from before the list began.
    case
        when not bool_or(is_lapse)
            then greatest(round(sum(sum(volume)) over (partition by site, date order by known_on), 9), 0)
    end as booked
from events
where known_on is not null
group by site, date, known_on
