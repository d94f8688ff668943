with

calendar as (select * from {{ ref('stg_calendar_days') }}),

holiday_distances as (
    select
        *,
        date - max(date) filter (where is_holiday) over up_to_day as days_since_holiday,
        min(date) filter (where is_holiday) over from_day - date as days_to_holiday,
        arg_max(holiday_name, date) over up_to_day as last_holiday_name,
        arg_min(holiday_name, date) over from_day as next_holiday_name,
        -- A break shares its number with the working day before it.
        bool_or(is_holiday) over (partition by working_day_number)
        or bool_or(is_holiday) over (partition by working_day_number - is_working_day::integer) as is_by_holiday_break
    from calendar
    window
        up_to_day as (order by date),
        from_day as (order by date rows between current row and unbounded following)
),

-- Each working day has one row here, which describes the break that follows it, however short.
breaks as (
    select
        working_day_number,
        max(date) as last_date,
        count(*) filter (where not is_working_day) as days_off,
        count(*) filter (where is_holiday and not is_weekend) as lost_days
    from calendar
    group by working_day_number
),

neighbours as (
    select
        *,
        lag(days_off, 1, 0) over (order by working_day_number) as previous_days_off,
        lag(lost_days, 1, 0) over (order by working_day_number) as previous_lost_days,
        lag(lost_days, 2, 0) over (order by working_day_number) as second_previous_lost_days,
        lead(lost_days, 1, 0) over (order by working_day_number) as next_lost_days
    from breaks
)

select
    days.*,
    neighbours.last_date - days.date as days_off_after,
    if(days.is_working_day, neighbours.previous_days_off, neighbours.days_off - days_off_after - 1)
        as days_off_before,
    if(days.is_working_day, 0, neighbours.lost_days) as lost_days_in_break,
    if(days.is_working_day, neighbours.previous_lost_days, 0) as lost_days_before,
    if(days.is_working_day, neighbours.lost_days, 0) as lost_days_after,
    if(days.is_working_day, neighbours.second_previous_lost_days, 0) as lost_days_2_before,
    if(days.is_working_day, neighbours.next_lost_days, 0) as lost_days_2_after
from holiday_distances as days
inner join neighbours on days.working_day_number = neighbours.working_day_number
