with

festivals as (select * from {{ ref('stg_festivals') }}),

settings as (select * from {{ ref('stg_settings') }}),

calendar as (select * from {{ ref('stg_calendar_days') }}),

-- The days of one unbroken break share a working_day_number. A festival on a working day has no break.
holidays as (
    select
        festivals.peak,
        festivals.event,
        festivals.festival_date,
        festival_day.working_day_number,
        any_value(coalesce(festivals.weeks_before, settings.weeks_before)) as weeks_before,
        any_value(coalesce(festivals.working_days_after, settings.working_days_after)) as working_days_after,
        least(festivals.festival_date, min(break_holidays.date)) as holiday_start_date,
        greatest(festivals.festival_date, max(break_holidays.date)) as holiday_end_date
    from festivals
    cross join settings
    inner join calendar as festival_day on festivals.festival_date = festival_day.date
    left join calendar as break_holidays
        on
            festival_day.working_day_number = break_holidays.working_day_number
            and break_holidays.is_holiday
            and not festival_day.is_working_day
    group by festivals.peak, festivals.event, festivals.festival_date, festival_day.working_day_number
)

select
    holidays.peak,
    holidays.event,
    holidays.festival_date,
    holidays.holiday_start_date,
    holidays.holiday_end_date,
    date_trunc('week', holidays.holiday_start_date)::date - 7 * holidays.weeks_before as start_date,
    greatest(holidays.holiday_end_date, last_day.date) as end_date
from holidays
left join calendar as last_day
    on
        holidays.working_day_number + holidays.working_days_after = last_day.working_day_number
        and last_day.is_working_day
order by start_date, holidays.peak
