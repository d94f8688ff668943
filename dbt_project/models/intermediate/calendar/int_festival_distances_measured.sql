with

calendar as (select * from {{ ref('int_days_flagged') }}),

windows as (select * from {{ ref('int_peak_windows_placed') }}),

-- The whole weeks that bring a festival closest to last year's, which may lie up to five weeks off its anniversary.
last_years as (
    select
        windows.peak,
        7 * round((windows.festival_date - earlier.festival_date) / 7)::integer as days_to_last_year
    from windows
    inner join windows as earlier
        on windows.event = earlier.event and abs(windows.festival_date - earlier.festival_date - 365) <= 35
    qualify row_number() over (
        partition by windows.peak order by abs(windows.festival_date - earlier.festival_date - 365), earlier.peak
    ) = 1
)

select
    calendar.date,
    windows.peak as nearest_peak,
    windows.event as nearest_event,
    calendar.date between windows.start_date and windows.end_date as is_peak_day,
    calendar.date - windows.festival_date as days_from_festival,
    calendar.working_day_number - festival.working_day_number
    - (calendar.is_working_day and calendar.date <= windows.festival_date)::integer as working_days_from_break,
    last_years.days_to_last_year
from calendar
cross join windows
inner join calendar as festival on windows.festival_date = festival.date
left join last_years on windows.peak = last_years.peak
-- A surge comes before its festival, so distance is taken from a week earlier.
qualify row_number() over (
    partition by calendar.date
    order by is_peak_day desc, abs(days_from_festival + 7) asc, windows.peak asc
) = 1
