with

calendar as (select * from {{ ref('int_calendar_breaks_measured') }}),

windows as (select * from {{ ref('peak_windows') }}),

-- Find the whole weeks that bring a festival closest to last year's, which may lie five weeks off its anniversary.
shifts_to_last_year as (
    select
        windows.peak,
        7 * round((windows.festival_date - earlier.festival_date) / 7)::integer as shift_days
    from windows
    inner join windows as earlier
        on windows.event = earlier.event and abs(windows.festival_date - earlier.festival_date - 365) <= 35
    qualify row_number() over (
        partition by windows.peak order by abs(windows.festival_date - earlier.festival_date - 365), earlier.peak
    ) = 1
),

nearest_festivals as (
    select
        calendar.*,
        coalesce(calendar.date between windows.start_date and windows.end_date, false) as is_peak_day,
        if(is_peak_day, windows.peak, null) as peak,
        coalesce(if(is_peak_day, shifts_to_last_year.shift_days, null), 364) as days_to_last_year,
        windows.event as nearest_event,
        calendar.date - windows.festival_date as days_from_festival,
        calendar.working_day_number - festival.working_day_number
        - (calendar.is_working_day and calendar.date <= windows.festival_date)::integer as working_days_from_break
    from calendar
    left join windows on true
    left join calendar as festival on windows.festival_date = festival.date
    left join shifts_to_last_year on windows.peak = shifts_to_last_year.peak
    -- A surge comes before its festival, so the distance is taken from a week earlier.
    qualify row_number() over (
        partition by calendar.date order by is_peak_day desc, abs(days_from_festival + 7) asc, windows.peak asc
    ) = 1
)

select
    *,
    not is_peak_day and not is_by_holiday_break as is_normal_day,
    coalesce(working_days_from_break between -3 and 1, false) as is_around_break,
    case
        when not is_peak_day
            then concat_ws(
                ', ',
                if(is_holiday, 'holiday', 'ordinary'),
                if(lost_days_before > 0, 'after a holiday', null),
                if(lost_days_after > 0, 'before a holiday', null)
            )
        when days_from_festival = 0 then 'festival'
        when working_days_from_break = 0 then if(is_holiday, 'break holiday', 'break weekend')
        when not is_working_day then 'peak day off'
        when working_days_from_break < -8 then 'early surge'
        when working_days_from_break < -3 then 'surge'
        else 'working day ' || least(working_days_from_break, 2)
    end as day_kind,
    case
        when day_kind = 'ordinary' or (is_weekend and not is_holiday) then dayname(date)
        when is_weekend then 'holiday at a weekend'
        else day_kind
    end as day_type,
    case
        when is_holiday then holiday_name
        when days_to_holiday <= least(days_since_holiday, 7) then next_holiday_name || ' -' || days_to_holiday
        when days_since_holiday <= 7 then last_holiday_name || ' +' || days_since_holiday
    end as holiday_offset
from nearest_festivals
