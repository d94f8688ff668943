{{ config(materialized='table') }}

with

settings as (select * from {{ source('raw', 'settings') }}),

weekends as (select * from {{ source('raw', 'weekends') }}),

working_weekends as (select * from {{ source('raw', 'working_weekends') }}),

holidays as (
    select
        date,
        string_agg(distinct holiday_name, '; ' order by holiday_name) as holiday_name
    from {{ source('raw', 'holidays') }}
    group by date
),

date_spine as (
    select unnest(generate_series(calendar_start_date, calendar_end_date, interval 1 day))::date as date
    from settings
),

flagged as (
    select
        date_spine.date,
        isodow(date_spine.date) as weekday,
        holidays.holiday_name,
        holidays.date is not null as is_holiday,
        weekends.date is not null and working_weekends.date is null as is_weekend,
        working_weekends.date is not null as is_working_weekend
    from date_spine
    left join holidays on date_spine.date = holidays.date
    left join weekends on date_spine.date = weekends.date
    left join working_weekends on date_spine.date = working_weekends.date
)

select
    *,
    not is_holiday and not is_weekend as is_working_day,
    count(*) filter (where not is_holiday and not is_weekend) over (order by date) as working_day_number
from flagged
