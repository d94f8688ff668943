{{ config(materialized='view') }}

with

calendar as (select * from {{ ref('calendar_days') }}),

holiday_exceptions as (select * from {{ ref('int_site_holiday_exceptions_listed') }}),

weekend_exceptions as (select * from {{ ref('int_site_weekend_exceptions_listed') }}),

weekdays as (select * from {{ ref('int_weekday_habits_measured') }}),

week_changes as (select * from {{ ref('int_working_week_changes_detected') }}),

holidays as (select * from {{ ref('int_holiday_habits_measured') }}),

periods as (select * from {{ ref('int_periods_expanded_to_days') }}),

closures as (select * from {{ ref('int_yearly_closures_predicted') }}),

closure_days as (
    select
        site,
        unnest(generate_series(start_date, end_date, interval 1 day))::date as date,
        known_date,
        last_cutoff_date
    from closures
),

-- Each job reads only its own rows, so this view does only that job's work.
days as (
    select
        requests.*,
        calendar.weekday,
        coalesce(weekend_exceptions.is_weekend, calendar.is_weekend) as is_weekend,
        calendar.is_working_weekend,
        calendar.is_peak_day,
        coalesce(holiday_exceptions.is_holiday, calendar.is_holiday) as is_holiday,
        if(holiday_exceptions.site is null, calendar.holiday_name, holiday_exceptions.holiday_name) as holiday_name,
        coalesce(periods.is_declared_closed, false) as is_declared_closed,
        week_changes.is_open as is_newly_open,
        exists(
            select 1 from closure_days
            where
                requests.site = closure_days.site
                and requests.date = closure_days.date
                and requests.cutoff_date between closure_days.known_date and closure_days.last_cutoff_date
        ) as is_yearly_closure
    from {{ ref('int_forecast_requests_expanded') }} as requests
    inner join calendar on requests.date = calendar.date
    left join holiday_exceptions on requests.site = holiday_exceptions.site and requests.date = holiday_exceptions.date
    left join weekend_exceptions on requests.site = weekend_exceptions.site and requests.date = weekend_exceptions.date
    left join periods on requests.site = periods.site and requests.date = periods.date
    left join week_changes
        on
            requests.site = week_changes.site
            and calendar.weekday = week_changes.weekday
            and requests.cutoff_date between week_changes.known_date and week_changes.last_date
            and requests.cutoff_date < week_changes.start_date + 56  -- After that, the habits show it.
)

select
    days.requested_by,
    days.fold,
    days.site,
    days.cutoff_date,
    days.known_to,
    days.date,
    days.is_holiday,
    days.is_declared_closed,
    coalesce(days.is_newly_open::integer, weekdays.weekday_order_share_8w) as weekday_order_share_8w,
    coalesce(days.is_newly_open::integer, weekdays.weekday_order_share_52w) as weekday_order_share_52w,
    weekdays.weekday_latest,
    weekdays.weekday_median_4w,
    if(days.is_newly_open is null, weekdays.weekday_mean_8w, weekdays.weekday_median_4w) as weekday_mean_8w,
    if(days.is_newly_open is null, weekdays.weekday_mean_52w, weekdays.weekday_median_4w) as weekday_mean_52w,
    same_holiday.site is not null as is_familiar_holiday,

    -- This is the best guess. The site's own habit decides where it has one, and otherwise the public calendar does.
    not days.is_declared_closed
    and not days.is_yearly_closure
    and coalesce(
        days.is_newly_open,
        weekdays.works_weekday or weekdays.order_share_8w = 0 and not days.is_weekend,
        not days.is_weekend
    )
    and (not days.is_holiday or coalesce(same_holiday.was_open, any_holiday.works_holidays, false)) as is_working_day,

    -- This is nearly certain, because the habit has had no exception and the day gives no cause for one.
    days.is_yearly_closure
    or (days.is_holiday and coalesce(same_holiday.is_holiday_shut, any_holiday.are_holidays_shut, false))
    or (
        coalesce(not days.is_newly_open, weekdays.is_weekday_shut, false)
        and not days.is_working_weekend
        and not (days.is_peak_day and coalesce(weekdays.peak_opening_date >= days.cutoff_date - 400, false))
    ) as is_shut
from days
asof left join weekdays
    on days.site = weekdays.site and days.weekday = weekdays.weekday and days.known_to >= weekdays.date
asof left join holidays as any_holiday on days.site = any_holiday.site and days.known_to >= any_holiday.date
asof left join holidays as same_holiday
    on
        days.site = same_holiday.site
        and days.holiday_name = same_holiday.holiday_name
        and days.known_to >= same_holiday.date
