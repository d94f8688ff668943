with

site_days as (select * from {{ ref('site_days') }}),

calendar as (select * from {{ ref('calendar_days') }}),

habits as (select * from {{ ref('int_weekday_habits_measured') }}),

-- A holiday says nothing on a weekday when the site is shut anyway.
holidays as (
    select
        site_days.site,
        site_days.date,
        site_days.holiday_name,
        coalesce(site_days.volume > 0, false) as was_open,
        if(site_days.volume is null, 0.5, 1) as evidence,  -- An absent row may be only a gap in the data.
        habits.order_share_8w
    from site_days
    inner join calendar on site_days.date = calendar.date
    asof inner join habits
        on site_days.site = habits.site and calendar.weekday = habits.weekday and site_days.date > habits.date
    where
        site_days.is_holiday
        and habits.works_weekday
        and not site_days.is_set_aside
        and (site_days.volume is not null or site_days.quiet_days <= {{ longest_shutdown_days() }})
)

select
    site,
    date,
    holiday_name,
    was_open,
    not bool_or(was_open) over same_holiday and sum(evidence) over same_holiday >= 1
    and {{ is_beyond_chance('sum(evidence) over same_holiday', 'order_share_8w') }} as is_holiday_shut,
    avg(was_open::integer) over any_holiday > order_share_8w / 2 as works_holidays,
    not bool_or(was_open) over two_years and sum(evidence) over two_years >= 3
    and {{ is_beyond_chance('sum(evidence) over two_years', 'order_share_8w') }} as are_holidays_shut
from holidays
window
    same_holiday as (partition by site, holiday_name order by date range interval 400 day preceding),
    any_holiday as (partition by site order by date rows 7 preceding),
    two_years as (partition by site order by date range interval 2 year preceding)
