{% set year_end_first_day, year_end_last_day = -9, 5 %}

with

calendar as (select * from {{ ref('int_calendar_days_classified') }}),

-- A peak has terms of its own, so only the holidays outside peaks name their breaks.
break_names as (
    select
        working_day_number,
        string_agg(holiday_name, '; ' order by date) as holiday_names
    from calendar
    where is_holiday and not is_peak_day
    group by working_day_number
),

positions as (
    select
        *,
        month(date) as month,
        day(date) as day_of_month,
        dayofyear(date) as day_of_year,
        least((day(date) - 1) // 10 + 1, 3) as month_third,
        date = last_day(date) as is_month_end,
        if(is_working_day, count(*) filter (where is_working_day) over month_so_far, null) as working_day_of_month,
        count(*) filter (where is_working_day) over same_month - working_day_of_month as working_days_to_month_end,
        arg_min(nearest_event, date) filter (where days_from_festival = 0) over from_day as next_event,
        min(date) filter (where days_from_festival = 0) over from_day - date as days_to_next_festival,
        date - make_date(year(date) + (month(date) > 6)::integer, 1, 1) as days_from_new_year,
        days_from_new_year between {{ year_end_first_day }} and {{ year_end_last_day }} as is_year_end,
        is_year_end or not is_normal_day as is_unusual_day,
        is_holiday or weekday = 7 as is_sunday_or_holiday,
        lead(is_holiday, 1, false) over by_date as is_holiday_tomorrow,
        lead(is_holiday, 2, false) over by_date as is_holiday_in_2_days,
        lag(is_holiday, 1, false) over by_date as was_holiday_yesterday,
        lag(is_holiday, 2, false) over by_date as was_holiday_2_days_ago,
        is_holiday_tomorrow and was_holiday_yesterday as is_between_holidays,
        {% for days in [1, 2, 3] %}
            not lag(is_working_day, {{ days }}, true) over by_date as was_off_{{ days }}d_before,
            not lead(is_working_day, {{ days }}, true) over by_date as is_off_{{ days }}d_after,
        {% endfor %}
        -- A run of working days shares its number with the day off before it.
        count(*) filter (where not is_working_day) over by_date as run_number
    from calendar
    window
        by_date as (order by date),
        from_day as (order by date rows between current row and unbounded following),
        same_month as (partition by last_day(date)),
        month_so_far as (partition by last_day(date) order by date)
),

occasions as (
    select
        *,
        is_working_day::integer * count(*) filter (where is_working_day) over same_run as working_days_in_run,
        case
            when is_peak_day then days_from_festival
            when is_year_end then days_from_new_year
            when is_normal_day then null
            when days_since_holiday is null or days_to_holiday < days_since_holiday then -days_to_holiday
            else days_since_holiday
        end as days_from_occasion,
        case
            when is_peak_day then nearest_event
            when is_year_end then 'year end'
            when days_from_occasion < 0 then next_holiday_name
            when days_from_occasion >= 0 then last_holiday_name
        end as occasion_name,
        concat_ws(', ', day_kind, if(is_peak_day, nearest_event, null)) as event_kind,
        case
            when is_holiday and not is_peak_day then holiday_name
            when is_peak_day or is_year_end
                then concat_ws(', ', occasion_name, days_from_occasion, if(is_working_day, 'working', 'off'))
            else 'from day ' || ((day_of_month - 1) // 3 * 3 + 1) || ' of the month'
        end as date_kind
    from positions
    window same_run as (partition by run_number)
)

select
    days.* exclude (
        days.working_day_number, days.run_number, days.day_type, days.holiday_offset,
        days.days_since_holiday, days.days_to_holiday, days.last_holiday_name, days.next_holiday_name
    ),
    if(days.is_working_day, previous_break.holiday_names, null) as holidays_just_before,
    if(days.is_working_day, this_break.holiday_names, null) as holidays_just_after,
    if(not days.is_working_day and not days.is_holiday, this_break.holiday_names, null) as holidays_in_break
from occasions as days
left join break_names as this_break on days.working_day_number = this_break.working_day_number
left join break_names as previous_break on days.working_day_number - 1 = previous_break.working_day_number
order by days.date
