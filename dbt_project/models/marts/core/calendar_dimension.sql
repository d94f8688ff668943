select
    days.date,
    date_trunc('week', days.date)::date as week_start_date,
    date_trunc('month', days.date)::date as month_start_date,
    days.weekday,
    dayname(days.date) as weekday_name,
    days.is_working_day,
    days.is_holiday,
    days.holiday_name,
    peaks.peak,
    peaks.event,
    days.date - peaks.start_date + 1 as day_of_peak,
    days.date - peaks.festival_date as days_from_festival
from {{ ref('calendar_days') }} as days
left join {{ ref('peak_windows') }} as peaks on days.peak = peaks.peak
order by days.date
