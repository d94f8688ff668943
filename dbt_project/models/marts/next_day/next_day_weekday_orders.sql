with days as (select * from {{ ref('int_order_days_grouped') }})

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
from days
group by site, size_group, weekday
