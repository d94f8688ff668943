with

recent_orders as (select * from {{ ref('int_recent_orders_summarized') }}),

targets as (
    select
        * exclude (requested_by, fold),
        (date - cutoff_date)::integer as days_ahead,
        bool_or(fold = 'example') as is_example
    from {{ ref('int_working_days_predicted') }}
    where requested_by = 'next_day'
    group by all
),

-- The median resists a freak day, but says nothing of a site that orders in fewer than half of the weeks.
weekday_estimates as (
    select
        targets.*,
        recent_orders.order_level,
        coalesce(targets.weekday_order_share_8w, 0) as order_share,
        targets.weekday_mean_8w
        + order_share / 2 * (targets.weekday_median_4w - targets.weekday_mean_8w) as weekday_volume,
        -- The weight counts in orders. The fewer that the weekday has had, the more the site's other days count.
        0.05 + 4 * (1 - order_share) as prior_weight
    from targets
    left join recent_orders on targets.site = recent_orders.site and targets.known_to = recent_orders.cutoff_date
)

select
    * exclude (order_level, order_share, weekday_volume, prior_weight),
    (8 * coalesce(weekday_volume, 0) + prior_weight * order_level) / (8 * order_share + prior_weight) as usual_order
from weekday_estimates
