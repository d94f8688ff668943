with

calendar as (select * from {{ ref('int_days_flagged') }}),

peak_days as (
    select unnest(generate_series(start_date, end_date, interval 1 day))::date as date
    from {{ ref('peak_windows') }}
),

neighbours as (
    select
        *,
        lead(is_holiday, 1, false) over (order by date) as is_holiday_tomorrow,
        lead(is_holiday, 2, false) over (order by date) as is_holiday_in_2_days,
        lag(is_holiday, 1, false) over (order by date) as was_holiday_yesterday,
        lag(is_holiday, 2, false) over (order by date) as was_holiday_2_days_ago,
        -- A break shares its number with the working day before it.
        bool_or(is_holiday) over (partition by working_day_number) as is_in_or_before_holiday_break,
        bool_or(is_holiday) over (order by working_day_number range between 1 preceding and 1 preceding)
        and is_working_day as is_after_holiday_break,
        date in (select peak_days.date from peak_days) as is_peak_day
    from calendar
)

select
    date,
    weekday,
    month(date) as month,
    least((day(date) - 1) // 10 + 1, 3) as month_third,
    holiday_name,
    is_holiday,
    is_working_day,
    is_holiday or weekday = 7 as is_sunday_or_holiday,
    is_holiday_tomorrow,
    is_holiday_in_2_days,
    was_holiday_yesterday,
    was_holiday_2_days_ago,
    is_holiday_tomorrow and was_holiday_yesterday as is_between_holidays,
    is_peak_day,
    not is_peak_day and not is_in_or_before_holiday_break and is_after_holiday_break is not true as is_normal_day
from neighbours
order by date
