{% set max_sites = 250 %}

with

windows as (select * from {{ ref('int_training_windows_placed') }}),

site_days as (select * from {{ ref('int_site_days_listed') }}),

levels as (
    select
        site,
        as_of_date,
        avg(median_1w) as level_1w,
        avg(median_2w) as level_2w,
        avg(median_4w) as level_4w,
        avg(median_13w) as level_13w
    from {{ ref('int_weekday_levels_sampled') }}
    group by all
    having level_4w > 0 and level_13w > 0
),

compared as (
    select
        windows.window_name,
        windows.is_peak,
        windows.cutoff_date,
        levels.site,
        levels.level_4w,
        levels.level_13w,
        levels.level_1w / levels.level_4w as level_1w_ratio,
        levels.level_2w / levels.level_4w as level_2w_ratio,
        levels.level_13w / levels.level_4w as level_13w_ratio,
        year_ago_after.level_4w / year_ago.level_4w as last_year_drift
    from windows
    inner join levels on windows.cutoff_date = levels.as_of_date
    inner join site_days on levels.site = site_days.site and windows.cutoff_date = site_days.date
    left join levels as year_ago on levels.site = year_ago.site and windows.cutoff_date - 364 = year_ago.as_of_date
    left join levels as year_ago_after
        on
            levels.site = year_ago_after.site
            and least(windows.end_date - 350, windows.cutoff_date) = year_ago_after.as_of_date
    where site_days.quiet_days < 28
)

select
    *,
    median(level_1w_ratio) over same_window as network_level_1w_ratio,
    median(level_2w_ratio) over same_window as network_level_2w_ratio,
    median(level_13w_ratio) over same_window as network_level_13w_ratio,
    median(last_year_drift) over same_window as network_last_year_drift,
    if(is_peak, 1, least({{ max_sites }} / count(*) over same_window, 1)) as sampled_share
from compared
window same_window as (partition by window_name, cutoff_date)
-- Ordinary windows are many and alike, so in a large network a sample of the sites stands for all in each.
qualify is_peak or row_number() over (same_window order by md5(site || window_name)) <= {{ max_sites }}
