with

site_days as (select * from {{ ref('site_days') }}),

calendar as (select * from {{ ref('int_calendar_days_classified') }}),

habits as (select * from {{ ref('int_weekday_habits_measured') }}),

-- Put each day that the site would usually work beside the volume that was expected of it the day before.
days as (
    select
        site_days.site,
        site_days.date,
        site_days.known_to < site_days.date as is_partial,
        site_days.is_holiday,
        calendar.day_kind,
        calendar.holiday_offset,
        coalesce(site_days.volume, 0) as volume,
        (habits.weekday_median_4w + habits.weekday_mean_8w) / 2 as expected_volume
    from site_days
    inner join calendar on site_days.date = calendar.date
    asof inner join habits
        on site_days.site = habits.site and calendar.weekday = habits.weekday and site_days.date > habits.date
    where
        habits.works_weekday
        and not site_days.is_set_aside
        and (
            site_days.volume is not null
            or (site_days.is_holiday and site_days.quiet_days <= {{ longest_shutdown_days() }})
        )
)

select
    site,
    date,
    is_partial,
    is_holiday,
    day_kind,
    holiday_offset,
    volume,
    expected_volume,
    {{ ratio('volume', 'expected_volume') }} as lift,
    {{ ratio('sum(volume) over same_kind', 'sum(expected_volume) over same_kind') }} as kind_lift,
    {{ ratio('sum(volume) over same_offset', 'sum(expected_volume) over same_offset') }} as occasion_lift
from days
window
    same_kind as (partition by site, day_kind order by date),
    same_offset as (partition by site, holiday_offset order by date)
