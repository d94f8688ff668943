with

site_days as (select * from {{ ref('site_days') }}),

calendar as (select * from {{ ref('calendar_days') }}),

open_shares as (
    select
        site_days.site,
        site_days.date,
        site_days.volume,
        {{ usable_from('site_days') }} as usable_from,
        site_days.quiet_days,
        calendar.is_normal_day,
        avg((site_days.volume > 0)::integer) over (
            partition by site_days.site, calendar.weekday, calendar.is_normal_day
            order by site_days.date
            rows between 12 preceding and 1 preceding
        ) as weekday_open_share
    from site_days
    inner join calendar on site_days.date = calendar.date
    where site_days.volume is not null and site_days.is_set_aside is not true
)

select
    site,
    date,
    volume,
    usable_from
from open_shares
where
    quiet_days < 21
    -- A run of zeros on days when the site is normally open is a refit or an outage, not demand.
    and (quiet_days < 2 or not is_normal_day or coalesce(weekday_open_share, 0) < 0.75)
