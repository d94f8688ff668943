with

windows as (select * from {{ ref('int_training_windows_placed') }}),

normal_weeks as (select * from {{ ref('int_normal_weeks_smoothed') }}),

-- Each cutoff, and the two dates between which last year's drift is measured.
dates as (
    select distinct unnest([cutoff_date, cutoff_date - 364, least(end_date - 350, cutoff_date)]) as as_of_date
    from windows
),

site_weekdays as (
    select distinct
        site,
        weekday
    from normal_weeks
)

select
    site_weekdays.site,
    dates.as_of_date,
    site_weekdays.weekday,
    normal_weeks.median_1w,
    normal_weeks.median_2w,
    normal_weeks.median_4w,
    normal_weeks.median_13w
from dates
cross join site_weekdays
asof inner join normal_weeks
    on
        site_weekdays.site = normal_weeks.site
        and site_weekdays.weekday = normal_weeks.weekday
        and dates.as_of_date >= normal_weeks.date
