with

site_days as (select * from {{ ref('site_days') }}),

calendar as (select * from {{ ref('calendar_days') }}),

-- Many exports have no row for a shut day, so an unreported day counts as shut, unless it is part of a longer gap.
days as (
    select
        site_days.site,
        site_days.date,
        calendar.weekday,
        calendar.is_peak_day,
        site_days.volume,
        coalesce(site_days.volume > 0, false)::integer as was_open
    from site_days
    inner join calendar on site_days.date = calendar.date
    where
        not site_days.is_holiday
        and not site_days.is_set_aside
        and (site_days.volume is not null or site_days.quiet_days <= {{ longest_shutdown_days() }})
),

rolling as (
    select
        site,
        date,
        weekday,
        count(*) over weeks_8 as weeks_seen,
        count(*) over weeks_52 as weeks_seen_in_year,
        avg(was_open) over weeks_8 as weekday_order_share_8w,
        avg(was_open) over weeks_52 as weekday_order_share_52w,
        avg(was_open) over days_56 as order_share_8w,
        volume as weekday_latest,
        {{ short_median('volume', 'weeks_8', 4) }} as weekday_median_4w,
        avg(volume) over weeks_8 as weekday_mean_8w,
        avg(volume) over weeks_52 as weekday_mean_52w,
        is_peak_day and was_open = 1 and weekday_order_share_8w <= 0.5 as opened_for_a_peak
    from days
    window
        weeks_8 as (partition by site, weekday order by date rows 7 preceding),
        weeks_52 as (partition by site, weekday order by date rows 51 preceding),
        days_56 as (partition by site order by date rows 55 preceding)
)

select
    * exclude (weeks_seen, weeks_seen_in_year, opened_for_a_peak),
    -- The bar is relative to the site's other days, so that a customer who seldom orders still has working days.
    weekday_order_share_8w > order_share_8w / 3 as works_weekday,
    weekday_order_share_8w = 0 and weeks_seen >= 3
    and {{ is_beyond_chance('if(weekday_order_share_52w = 0, weeks_seen_in_year, weeks_seen)', 'order_share_8w') }}
        as is_weekday_shut,
    max(date) filter (where opened_for_a_peak) over (partition by site, weekday order by date) as peak_opening_date
from rolling
