with

settings as (select * from {{ ref('stg_settings') }}),

holidays as (select * from {{ ref('stg_holidays') }}),

weekends as (select * from {{ ref('stg_weekends') }}),

working_weekends as (select * from {{ ref('stg_working_weekends') }}),

spine as (
    select unnest(generate_series(calendar_start_date, calendar_end_date, interval 1 day))::date as date
    from settings
),

flagged as (
    select
        spine.date,
        isodow(spine.date) as weekday,
        holidays.holiday_name,
        holidays.date is not null as is_holiday,
        weekends.date is not null and working_weekends.date is null as is_weekend
    from spine
    left join holidays on spine.date = holidays.date
    left join weekends on spine.date = weekends.date
    left join working_weekends on spine.date = working_weekends.date
)

select
    *,
    not is_holiday and not is_weekend as is_working_day,
    count(*) filter (where not is_holiday and not is_weekend) over (order by date) as working_day_number
from flagged
