with

site_days as (select * from {{ ref('int_site_days_listed') }}),

tomorrows as (
    select * from {{ ref('int_next_days_judged') }}
    where days_ahead = 1
)

select
    site_days.site,
    site_days.date,
    isodow(site_days.date) as weekday,
    coalesce(tomorrows.is_working_day, true) as is_working_day,
    coalesce(site_days.volume, if(tomorrows.is_working_day or site_days.is_set_aside, null, 0)) as volume,
    site_days.known_to,
    site_days.quiet_days
from site_days
left join tomorrows on site_days.site = tomorrows.site and site_days.date = tomorrows.date
