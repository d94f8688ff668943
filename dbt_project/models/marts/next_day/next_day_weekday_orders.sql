with

order_days as (
    {{ days_by_latest_size(ref('int_order_days_summarized')) }}
)

select
    site,
    size_group,
    weekday,
    count(*) as days,
    100 * avg((volume > 0)::integer) as order_share,
    avg(volume) as mean,
    min(volume) as minimum,
    quantile_cont(volume, 0.25) as q1,
    median(volume) as median,
    quantile_cont(volume, 0.75) as q3,
    max(volume) as maximum
from order_days
group by site, size_group, weekday
