with

days as (select * from {{ ref('int_next_days_listed') }}),

calendar as (select * from {{ ref('calendar_days') }}),

habits as (select * from {{ ref('int_weekday_habits_measured') }}),

holidays as (
    select * from {{ ref('int_day_lifts_measured') }}
    where is_holiday
),

set_aside as (select * from {{ ref('int_days_set_aside') }})

select
    days.site,
    days.cutoff_date,
    days.date,
    days.days_ahead,
    days.is_example,
    habits.weekday_order_share_8w,
    habits.weekday_order_share_52w,
    habits.weekday_latest,
    habits.weekday_median_4w,
    habits.weekday_mean_8w,
    habits.weekday_mean_52w,
    coalesce(set_aside.is_declared_closed, false) as is_declared_closed,
    same_holiday.site is not null as is_familiar_holiday,
    -- The site's own habit decides, where it has one. Until then, the public calendar does.
    set_aside.is_declared_closed is not true
    and coalesce(habits.works_weekday or habits.order_share_8w = 0 and not calendar.is_weekend, not calendar.is_weekend)
    and (
        not calendar.is_holiday or coalesce(same_holiday.volume > 0, any_holiday.works_such_days, false)
    ) as is_working_day
from days
inner join calendar on days.date = calendar.date
left join set_aside on days.site = set_aside.site and days.date = set_aside.date
asof left join habits
    on days.site = habits.site and calendar.weekday = habits.weekday and days.cutoff_date >= habits.date
asof left join holidays as any_holiday on days.site = any_holiday.site and days.cutoff_date >= any_holiday.date
asof left join holidays as same_holiday
    on
        days.site = same_holiday.site
        and calendar.holiday_name = same_holiday.occasion
        and days.cutoff_date >= same_holiday.date
