with

calendar as (select * from {{ ref('int_days_flagged') }}),

-- One row for each working day, describing the break that follows it, however short.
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
    calendar.date,
    neighbours.last_date - calendar.date as days_off_after,
    if(calendar.is_working_day, neighbours.previous_days_off, neighbours.days_off - days_off_after - 1)
        as days_off_before,
    if(calendar.is_working_day, 0, neighbours.lost_days) as lost_days_in_break,
    if(calendar.is_working_day, neighbours.previous_lost_days, 0) as lost_days_before,
    if(calendar.is_working_day, neighbours.lost_days, 0) as lost_days_after,
    if(calendar.is_working_day, neighbours.second_previous_lost_days, 0) as lost_days_2_before,
    if(calendar.is_working_day, neighbours.next_lost_days, 0) as lost_days_2_after
from calendar
inner join neighbours on calendar.working_day_number = neighbours.working_day_number
