{{ config(materialized='view') }}

with

-- Each job reads only its own rows, so this view does only that job's work.
days as (select * from {{ ref('int_questions_listed') }}),

calendar as (select * from {{ ref('int_calendar_days_described') }}),

weekdays as (select * from {{ ref('int_weekday_habits_measured') }}),

holidays as (select * from {{ ref('int_holiday_habits_measured') }}),

set_aside as (select * from {{ ref('int_periods_spread') }})

select
    days.*,
    weekdays.weekday_order_share_8w,
    weekdays.weekday_order_share_52w,
    weekdays.weekday_latest,
    weekdays.weekday_median_4w,
    weekdays.weekday_mean_8w,
    weekdays.weekday_mean_52w,
    coalesce(set_aside.is_declared_closed, false) as is_declared_closed,
    same_holiday.site is not null as is_familiar_holiday,

    -- The best guess. The site's own habit decides, where it has one. Until then, the public calendar does.
    set_aside.is_declared_closed is not true
    and coalesce(
        weekdays.works_weekday or weekdays.order_share_8w = 0 and not calendar.is_weekend, not calendar.is_weekend
    )
    and (not calendar.is_holiday or coalesce(same_holiday.was_open, any_holiday.works_holidays, false))
        as is_working_day,

    -- As good as certain: the habit has had no exception, and the day gives no cause for one.
    (calendar.is_holiday and coalesce(same_holiday.is_holiday_shut, any_holiday.are_holidays_shut, false))
    or (
        coalesce(weekdays.is_weekday_shut, false)
        and not calendar.is_working_weekend
        and not (calendar.is_peak_day and coalesce(weekdays.peak_opening_date >= days.cutoff_date - 400, false))
    ) as is_shut
from days
inner join calendar on days.date = calendar.date
left join set_aside on days.site = set_aside.site and days.date = set_aside.date
asof left join weekdays
    on days.site = weekdays.site and calendar.weekday = weekdays.weekday and days.cutoff_date >= weekdays.date
asof left join holidays as any_holiday on days.site = any_holiday.site and days.cutoff_date >= any_holiday.date
asof left join holidays as same_holiday
    on
        days.site = same_holiday.site
        and calendar.holiday_name = same_holiday.holiday_name
        and days.cutoff_date >= same_holiday.date
