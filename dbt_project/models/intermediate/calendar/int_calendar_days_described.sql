with

calendar as (select * from {{ ref('int_days_flagged') }}),

breaks as (select * from {{ ref('int_breaks_measured') }}),

festivals as (select * from {{ ref('int_festival_distances_measured') }}),

working_weekends as (select * from {{ ref('stg_working_weekends') }}),

neighbours as (
    select
        *,
        lead(is_holiday, 1, false) over (order by date) as is_holiday_tomorrow,
        lead(is_holiday, 2, false) over (order by date) as is_holiday_in_2_days,
        lag(is_holiday, 1, false) over (order by date) as was_holiday_yesterday,
        lag(is_holiday, 2, false) over (order by date) as was_holiday_2_days_ago,
        -- A break shares its number with the working day before it.
        bool_or(is_holiday) over (partition by working_day_number)
        or bool_or(is_holiday) over (partition by working_day_number - is_working_day::integer) as is_by_holiday_break
    from calendar
)

select
    neighbours.date,
    neighbours.weekday,
    month(neighbours.date) as month,
    least((day(neighbours.date) - 1) // 10 + 1, 3) as month_third,
    dayofyear(neighbours.date) as day_of_year,
    neighbours.holiday_name,
    neighbours.is_holiday,
    neighbours.is_weekend,
    neighbours.is_working_day,
    working_weekends.date is not null as is_working_weekend,
    neighbours.is_holiday or neighbours.weekday = 7 as is_sunday_or_holiday,
    neighbours.is_by_holiday_break,
    neighbours.is_holiday_tomorrow,
    neighbours.is_holiday_in_2_days,
    neighbours.was_holiday_yesterday,
    neighbours.was_holiday_2_days_ago,
    neighbours.is_holiday_tomorrow and neighbours.was_holiday_yesterday as is_between_holidays,

    breaks.days_off_before,
    breaks.days_off_after,
    breaks.lost_days_in_break,
    breaks.lost_days_before,
    breaks.lost_days_after,
    breaks.lost_days_2_before,
    breaks.lost_days_2_after,

    if(festivals.is_peak_day, festivals.nearest_peak, null) as peak,
    coalesce(if(festivals.is_peak_day, festivals.days_to_last_year, null), 364) as days_to_last_year,
    festivals.nearest_event,
    festivals.days_from_festival,
    festivals.working_days_from_break,
    coalesce(festivals.is_peak_day, false) as is_peak_day,
    festivals.is_peak_day is not true and not neighbours.is_by_holiday_break as is_normal_day,
    coalesce(festivals.working_days_from_break between -3 and 1, false) as is_around_break,
    case
        when festivals.is_peak_day is not true
            then concat_ws(
                ', ',
                if(neighbours.is_holiday, 'holiday', 'ordinary'),
                if(breaks.lost_days_before > 0, 'after a holiday', null),
                if(breaks.lost_days_after > 0, 'before a holiday', null)
            )
        when festivals.days_from_festival = 0 then 'festival'
        when festivals.working_days_from_break = 0 then if(neighbours.is_holiday, 'break holiday', 'break weekend')
        when not neighbours.is_working_day then 'peak day off'
        when festivals.working_days_from_break < -8 then 'early surge'
        when festivals.working_days_from_break < -3 then 'surge'
        else 'working day ' || least(festivals.working_days_from_break, 2)
    end as day_kind
from neighbours
inner join breaks on neighbours.date = breaks.date
left join festivals on neighbours.date = festivals.date
left join working_weekends on neighbours.date = working_weekends.date
order by neighbours.date
