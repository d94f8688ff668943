{% set weeks_before, weeks_since = 8, 3 %}

with

site_days as (select * from {{ ref('site_days') }}),

calendar as (select * from {{ ref('calendar_days') }}),

-- A day counts only while the site is working on others, and only if no holiday could explain it.
days as (
    select
        site_days.site,
        site_days.date,
        calendar.weekday,
        calendar.is_peak_day,
        coalesce(site_days.loaded_volume > 0, false) as is_open,
        avg(is_open::integer) over (partition by site_days.site order by site_days.date rows 55 preceding)
            as open_share,
        coalesce(is_open != lag(is_open) over same_weekday, true) as starts_run
    from site_days
    inner join calendar on site_days.date = calendar.date
    where
        not site_days.is_holiday
        and not calendar.is_working_weekend
        and calendar.lost_days_in_break = 0
        and not calendar.is_around_break
        and not site_days.is_set_aside
        and site_days.quiet_days <= 4
    window same_weekday as (partition by site_days.site, calendar.weekday order by site_days.date)
),

numbered as (
    select
        *,
        count(*) filter (where starts_run) over (partition by site, weekday order by date) as run_number
    from days
),

-- Extra Sundays in a peak do not change the working week, so an opening must be seen outside one.
runs as (
    select
        site,
        weekday,
        is_open,
        min(date) as start_date,
        count(*) as weeks,
        arg_min(open_share, date) as open_share,
        list(date order by date) filter (where not (is_open and is_peak_day))[{{ weeks_since }}] as known_date
    from numbered
    group by site, weekday, is_open, run_number
)

select
    site,
    weekday,
    is_open,
    start_date,
    known_date,
    least(lead(start_date) over same_weekday - 1, start_date + 364) as last_date
from runs
window same_weekday as (partition by site, weekday order by start_date)
qualify
    known_date is not null
    and lag(weeks) over same_weekday >= {{ weeks_before }}
    and (not is_open or {{ is_beyond_chance('lag(weeks) over same_weekday', 'open_share') }})
