with

windows as (select * from {{ ref('peak_windows') }}),

peak_days as (select * from {{ ref('int_peak_days_listed') }}),

weekdays as (select * from {{ ref('int_lookback_weekdays_summarized') }}),

site_days as (select * from {{ ref('site_days') }}),

summed as (
    select
        windows.peak,
        windows.event,
        site_days.site,
        windows.end_date,
        max({{ usable_from('site_days') }}) as usable_from,
        sum(site_days.volume) as reported_volume,
        sum(weekdays.normal_volume) as window_normal_volume,
        sum(weekdays.normal_volume) filter (where site_days.volume is not null) as reported_normal_volume,
        count(*) * avg(site_days.contract_volume) as contract_sum,
        median(site_days.contract_volume) as contract_median
    from windows
    inner join peak_days on windows.peak = peak_days.peak
    inner join site_days on peak_days.date = site_days.date
    inner join weekdays
        on
            site_days.site = weekdays.site
            and windows.start_date - 1 = weekdays.cutoff_date
            and peak_days.weekday = weekdays.weekday
    group by all
    having max(site_days.date) = windows.end_date
)

select
    peak,
    event,
    site,
    end_date,
    usable_from,
    reported_volume * (window_normal_volume / reported_normal_volume) as total_volume,
    reported_volume / reported_normal_volume as ratio_to_normal,
    contract_sum,
    contract_median
from summed
where reported_volume > 0 and window_normal_volume > 0 and reported_normal_volume >= 0.75 * window_normal_volume
