with

windows as (select * from {{ ref('peak_windows') }}),

calendar as (select * from {{ ref('stg_calendar_days') }})

select
    windows.peak,
    calendar.date,
    calendar.weekday,
    greatest(windows.holiday_start_date - calendar.date, 0) as days_to_peak_break,
    greatest(calendar.date - windows.holiday_end_date, 0) as days_since_peak_break,
    (calendar.date - windows.start_date) // 7 + 1 as window_week,
    count(*) filter (where calendar.is_working_day) over (partition by windows.peak) as window_working_days,
    case
        when isodow(windows.festival_date) <= 2 then 1
        when isodow(windows.festival_date) <= 4 then 2
        else 3
    end as festival_week_part
from windows
inner join calendar on calendar.date between windows.start_date and windows.end_date
