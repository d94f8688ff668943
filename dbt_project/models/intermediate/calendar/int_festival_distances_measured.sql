with

calendar as (select * from {{ ref('int_days_flagged') }}),

windows as (select * from {{ ref('int_peak_windows_placed') }})

select
    calendar.date,
    windows.event as nearest_event,
    calendar.date between windows.start_date and windows.end_date as is_peak_day,
    calendar.date - windows.festival_date as days_from_festival,
    calendar.working_day_number - festival.working_day_number
    - (calendar.is_working_day and calendar.date <= windows.festival_date)::integer as working_days_from_break
from calendar
cross join windows
inner join calendar as festival on windows.festival_date = festival.date
-- A surge comes before its festival, so distance is taken from a week earlier.
qualify row_number() over (
    partition by calendar.date
    order by is_peak_day desc, abs(days_from_festival + 7) asc, windows.peak asc
) = 1
