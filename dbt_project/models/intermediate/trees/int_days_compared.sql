with

training_days as (select * from {{ ref('int_training_days_chosen') }}),

calendar as (select * from {{ ref('int_calendar_days_described') }}),

normal_weeks as (select * from {{ ref('int_normal_weeks_smoothed') }}),

compared as (
    select
        training_days.site,
        training_days.date,
        calendar.day_kind,
        if(calendar.is_peak_day, calendar.nearest_event, '') as event,
        training_days.volume,
        normal_weeks.median_4w as normal_volume
    from training_days
    inner join calendar on training_days.date = calendar.date
    asof inner join normal_weeks
        on
            training_days.site = normal_weeks.site
            and calendar.weekday = normal_weeks.weekday
            and training_days.date > normal_weeks.date
)

select
    *,
    {{ ratio('sum(volume) over same_kind', 'sum(normal_volume) over same_kind') }} as kind_lift,
    {{ ratio('sum(volume) over same_event', 'sum(normal_volume) over same_event') }} as event_lift
from compared
window
    same_kind as (partition by site, day_kind order by date),
    same_event as (partition by site, day_kind, event order by date)
