with

days as (select * from {{ ref('int_next_days_judged') }}),

recent as (select * from {{ ref('int_recent_orders_summarized') }}),

-- The median resists a freak day, but says nothing of a site that orders in fewer than half of the weeks.
weekdays as (
    select
        days.site,
        days.cutoff_date,
        days.date,
        recent.order_level,
        coalesce(days.weekday_order_share_8w, 0) as order_share,
        days.weekday_mean_8w + order_share / 2 * (days.weekday_median_4w - days.weekday_mean_8w) as weekday_volume,
        -- In orders. The fewer that the weekday has had, the more the site's other days count.
        0.05 + 4 * (1 - order_share) as prior_weight
    from days
    inner join recent on days.site = recent.site and days.known_to = recent.cutoff_date
)

select
    site,
    cutoff_date,
    date,
    (8 * coalesce(weekday_volume, 0) + prior_weight * order_level) / (8 * order_share + prior_weight) as usual_order
from weekdays
