with

windows as (select * from {{ ref('int_training_windows_placed') }}),

calendar as (select * from {{ ref('int_calendar_days_described') }}),

levels as (select * from {{ ref('int_window_levels_compared') }}),

weekdays as (select * from {{ ref('int_weekday_levels_sampled') }}),

lifts as (select * from {{ ref('int_days_compared') }}),

window_days as (
    select
        windows.window_name,
        windows.cutoff_date,
        windows.lead_days,
        calendar.date,
        calendar.weekday,
        calendar.day_kind,
        if(calendar.is_peak_day, calendar.nearest_event, '') as event,
        -- Inside a window, its own elapsed days must not pass for earlier ones.
        least(windows.cutoff_date, windows.start_date - 1) as lift_date
    from windows
    inner join calendar on calendar.date between windows.start_date and windows.end_date
    where windows.is_peak or not calendar.is_peak_day
)

select
    window_days.window_name,
    levels.site,
    window_days.cutoff_date,
    window_days.date,
    window_days.lead_days,
    window_days.date - window_days.cutoff_date as days_ahead,
    levels.sampled_share,
    levels.level_4w as level,
    -- The floor leaves something to multiply at a site that opens on Sundays only in a peak.
    greatest(coalesce(weekdays.median_13w / levels.level_13w, 1), 0.05) as weekday_share,
    levels.level_4w * weekday_share as usual_volume,
    same_kind.kind_lift,
    same_event.event_lift,
    levels.level_1w_ratio,
    levels.level_2w_ratio,
    levels.level_13w_ratio,
    levels.last_year_drift,
    levels.network_level_1w_ratio,
    levels.network_level_2w_ratio,
    levels.network_level_13w_ratio,
    levels.network_last_year_drift
from window_days
inner join levels on window_days.window_name = levels.window_name and window_days.cutoff_date = levels.cutoff_date
left join weekdays
    on
        levels.site = weekdays.site
        and levels.cutoff_date = weekdays.as_of_date
        and window_days.weekday = weekdays.weekday
asof left join lifts as same_kind
    on
        levels.site = same_kind.site
        and window_days.day_kind = same_kind.day_kind
        and window_days.lift_date >= same_kind.date
asof left join lifts as same_event
    on
        levels.site = same_event.site
        and window_days.day_kind = same_event.day_kind
        and window_days.event = same_event.event
        and window_days.lift_date >= same_event.date
