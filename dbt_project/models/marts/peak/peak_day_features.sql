with

sites as (select * from {{ ref('peak_site_features') }}),

peak_days as (select * from {{ ref('int_peak_days_listed') }}),

calendar as (select * from {{ ref('calendar_days') }}),

levels as (select * from {{ ref('int_lookback_levels_summarized') }}),

weekdays as (select * from {{ ref('int_lookback_weekdays_summarized') }}),

fold_days as (select * from {{ ref('fold_days') }})

select
    sites.peak,
    sites.site,
    sites.cutoff_date,
    peak_days.date,
    sites.lead_days,
    fold_days.known_volume,
    fold_days.is_shut as is_usually_shut,

    calendar.month,
    calendar.month_third,
    calendar.weekday,
    calendar.is_working_day,
    calendar.is_sunday_or_holiday,
    calendar.is_holiday_tomorrow,
    calendar.is_holiday_in_2_days,
    calendar.was_holiday_yesterday,
    calendar.was_holiday_2_days_ago,
    calendar.is_between_holidays,
    peak_days.days_to_peak_break as days_to_holiday,
    peak_days.days_since_peak_break as days_since_holiday,
    peak_days.window_working_days,
    peak_days.festival_week_part,
    peak_days.window_week,

    levels.volume_1d_back,
    levels.volume_2d_back,
    levels.volume_3d_median,
    weekdays.volume_1w_back,
    weekdays.volume_2w_back,
    weekdays.volume_3w_back,
    levels.week_median,
    levels.week_average,
    levels.month_sum,
    levels.month_median,
    fold_days.latest_volume,

    weekdays.normal_volume,
    sites.ratio_1p_back,
    sites.ratio_2p_back,
    weekdays.normal_volume * coalesce(sites.mean_peak_ratio, 1) as normal_times_peak_ratio,
    fold_days.last_year_times_growth
from sites
inner join peak_days on sites.peak = peak_days.peak
inner join calendar on peak_days.date = calendar.date
inner join fold_days
    on
        sites.peak = fold_days.fold
        and sites.site = fold_days.site
        and sites.cutoff_date = fold_days.cutoff_date
        and peak_days.date = fold_days.date
left join levels on sites.site = levels.site and sites.cutoff_date = levels.cutoff_date
left join weekdays
    on sites.site = weekdays.site and sites.cutoff_date = weekdays.cutoff_date and peak_days.weekday = weekdays.weekday
