with

site_days as (select * from {{ ref('int_site_days_listed') }}),

calendar as (select * from {{ ref('int_calendar_days_described') }}),

occasions as (select * from {{ ref('int_occasions_named') }}),

habits as (select * from {{ ref('int_weekday_habits_measured') }}),

-- Each day that the site would usually work, beside the usual volume as it was known the day before.
days as (
    select
        site_days.site,
        site_days.date,
        site_days.known_to < site_days.date as is_partial,
        site_days.is_holiday,
        calendar.day_kind,
        occasions.occasion,
        coalesce(site_days.volume, 0) as volume,
        (habits.weekday_median_4w + habits.weekday_mean_8w) / 2 as usual_volume
    from site_days
    inner join calendar on site_days.date = calendar.date
    inner join occasions on site_days.date = occasions.date
    asof inner join habits
        on site_days.site = habits.site and calendar.weekday = habits.weekday and site_days.date > habits.date
    where
        habits.works_weekday
        and not site_days.is_set_aside
        and (site_days.volume is not null or (site_days.is_holiday and site_days.quiet_days <= 6))
)

select
    site,
    date,
    is_partial,
    is_holiday,
    day_kind,
    occasion,
    volume,
    usual_volume,
    {{ ratio('volume', 'usual_volume') }} as lift,
    {{ ratio('sum(volume) over same_kind', 'sum(usual_volume) over same_kind') }} as kind_lift,
    {{ ratio('sum(volume) over same_occasion', 'sum(usual_volume) over same_occasion') }} as occasion_lift
from days
window
    same_kind as (partition by site, day_kind order by date),
    same_occasion as (partition by site, occasion order by date)
