with

site_days as (select * from {{ ref('site_days') }}),

weekdays as (select * from {{ ref('int_weekday_habits_measured') }}),

cutoffs as (
    select distinct as_of_date as cutoff_date from {{ ref('stg_requests') }}
    where job = 'daily'
),

stand_ins as (
    select
        site,
        date,
        weekday_median_4w as stand_in_volume
    from {{ ref('int_working_days_predicted') }}
    where requested_by = 'monthly' and is_working_day
),

days as (
    select
        cutoffs.cutoff_date,
        site_days.site,
        site_days.date,
        site_days.loaded_volume,
        stand_ins.stand_in_volume,
        stand_ins.site is not null and site_days.loaded_volume is null as is_unreported,
        site_days.date = cutoffs.cutoff_date and site_days.known_to < site_days.date and not site_days.is_spike
            as is_partial
    from cutoffs
    inner join site_days on site_days.date between date_trunc('month', cutoffs.cutoff_date) and cutoffs.cutoff_date
    left join stand_ins on site_days.site = stand_ins.site and site_days.date = stand_ins.date
)

select
    days.cutoff_date,
    days.site,
    coalesce(sum(days.loaded_volume), 0) as loaded_volume,
    count(*) filter (where days.is_unreported) as unreported_days,
    coalesce(sum(days.stand_in_volume) filter (where days.is_unreported), 0) as filled_volume,
    greatest(sum(weekdays.weekday_median_4w - days.loaded_volume) filter (where days.is_partial), 0)
        as last_day_shortfall
from days
asof left join weekdays
    on days.site = weekdays.site and isodow(days.date) = weekdays.weekday and days.date > weekdays.date
group by all
