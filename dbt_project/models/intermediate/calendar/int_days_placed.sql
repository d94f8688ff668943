{% set year_end_first_day, year_end_last_day = -9, 5 %}

with

calendar as (select * from {{ ref('int_calendar_days_described') }}),

counted as (
    select
        *,
        date - make_date(year(date) + (month(date) > 6)::integer, 1, 1) as days_from_new_year,
        days_from_new_year between {{ year_end_first_day }} and {{ year_end_last_day }} as is_year_end,
        -- A break shares its number with the working day before it, and a run of working days with the day off.
        count(*) filter (where is_working_day) over so_far as break_number,
        count(*) filter (where not is_working_day) over so_far as run_number,
        date - max(date) filter (where is_holiday) over so_far as days_since_holiday,
        min(date) filter (where is_holiday) over from_now - date as days_to_holiday,
        coalesce(days_to_holiday < days_since_holiday, days_since_holiday is null) as is_next_holiday_nearer,
        arg_max(holiday_name, date) over so_far as last_holiday_name,
        arg_min(holiday_name, date) over from_now as next_holiday_name
    from calendar
    window
        so_far as (order by date),
        from_now as (order by date rows between current row and unbounded following)
),

-- A peak has terms of its own, so only the holidays outside peaks name their breaks.
breaks as (
    select
        break_number,
        string_agg(holiday_name, '; ' order by date) as holiday_names
    from counted
    where is_holiday and not is_peak_day
    group by break_number
)

select
    calendar.*,
    day(calendar.date) as day_of_month,
    calendar.date = last_day(calendar.date) as is_month_end,
    counted.days_from_new_year,
    counted.is_year_end,
    counted.is_year_end or not calendar.is_normal_day as is_unusual_day,
    {% for days in [1, 2, 3] %}
        not lag(calendar.is_working_day, {{ days }}, true) over by_date as was_off_{{ days }}d_before,
        not lead(calendar.is_working_day, {{ days }}, true) over by_date as is_off_{{ days }}d_after,
    {% endfor %}
    calendar.is_working_day::integer
    * count(*) filter (where calendar.is_working_day) over (partition by counted.run_number) as working_days_in_run,
    if(calendar.is_working_day, earlier.holiday_names, null) as holidays_just_before,
    if(calendar.is_working_day, own.holiday_names, null) as holidays_just_after,
    if(not calendar.is_working_day and not calendar.is_holiday, own.holiday_names, null) as holidays_in_break,
    case
        when calendar.is_peak_day then calendar.nearest_event
        when counted.is_year_end then 'year end'
        when calendar.is_normal_day then null
        when counted.is_next_holiday_nearer then counted.next_holiday_name
        else counted.last_holiday_name
    end as occasion_name,
    case
        when calendar.is_peak_day then calendar.days_from_festival
        when counted.is_year_end then counted.days_from_new_year
        when calendar.is_normal_day then null
        when counted.is_next_holiday_nearer then -counted.days_to_holiday
        else counted.days_since_holiday
    end as days_from_occasion,
    concat_ws(', ', calendar.day_kind, if(calendar.is_peak_day, calendar.nearest_event, null)) as event_kind,
    case
        when calendar.is_holiday and not calendar.is_peak_day then calendar.holiday_name
        when calendar.is_peak_day or counted.is_year_end
            then concat_ws(', ', occasion_name, days_from_occasion, if(calendar.is_working_day, 'working', 'off'))
        else 'from day ' || ((day_of_month - 1) // 3 * 3 + 1) || ' of the month'
    end as date_kind
from calendar
inner join counted on calendar.date = counted.date
left join breaks as own on counted.break_number = own.break_number
left join breaks as earlier on counted.break_number - 1 = earlier.break_number
window by_date as (order by calendar.date)
order by calendar.date
