with

days as (
    select * from {{ ref('int_working_days_predicted') }}
    where requested_by = 'folds'
),

calendar as (select * from {{ ref('calendar_days') }}),

site_days as (select * from {{ ref('site_days') }}),

growth as (select * from {{ ref('int_yearly_growth_measured') }}),

reported as (
    select
        site,
        date,
        isodow(date) as weekday,
        volume
    from site_days
    where volume is not null
),

events_seen as (
    select
        event,
        min(end_date) as first_end_date
    from {{ ref('peak_outcomes') }}
    group by event
)

select
    days.fold,
    days.site,
    days.cutoff_date,
    days.date,
    days.date - days.cutoff_date as days_ahead,
    coalesce(if(elapsed.is_spike, null, elapsed.loaded_volume), if(days.is_declared_closed, 0, null)) as known_volume,
    days.is_shut,
    calendar.is_peak_day,
    case
        when calendar.is_around_break or days.is_holiday then 'break'
        when not calendar.is_normal_day then 'disturbed'
        else 'normal'
    end as difficulty,
    coalesce(days.weekday_order_share_8w, 1) as order_share,
    calendar.is_peak_day and coalesce(events_seen.first_end_date > days.cutoff_date, true) as is_new_event,
    coalesce(same_weekday.volume, if(days.is_shut, null, any_day.volume), 0) as latest_volume,
    coalesce(if(days.is_shut, 0, days.weekday_median_4w), latest_volume) as usual_volume,
    last_year.volume * growth.yearly_growth as last_year_times_growth
from days
inner join calendar on days.date = calendar.date
left join events_seen on calendar.nearest_event = events_seen.event
left join site_days as elapsed
    on days.site = elapsed.site and days.date = elapsed.date and days.known_to >= elapsed.date
left join growth
    on
        days.site = growth.site
        and days.cutoff_date = growth.cutoff_date
        and calendar.days_to_last_year = growth.days_to_last_year
left join reported as last_year
    on
        days.site = last_year.site
        and days.date - calendar.days_to_last_year = last_year.date
        and days.known_to >= last_year.date
asof left join reported as same_weekday
    on
        days.site = same_weekday.site
        and calendar.weekday = same_weekday.weekday
        and days.known_to >= same_weekday.date
asof left join reported as any_day on days.site = any_day.site and days.known_to >= any_day.date
