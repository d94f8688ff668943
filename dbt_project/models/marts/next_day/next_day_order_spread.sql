{% set bins = 20 %}

with

order_days as (
    {{ days_by_latest_size(ref('int_order_days_summarized')) }}
),

days as (
    select
        site,
        size_group,
        volume,
        max(volume) over (partition by site) as maximum
    from order_days
),

counted as (
    select
        site,
        size_group,
        maximum,
        if(volume > 0, ceil({{ bins }} * (volume / maximum)), 0)::integer as bin,
        count(*) as days
    from days
    group by all
)

select
    site,
    size_group,
    bin,
    maximum * greatest(bin - 1, 0) / {{ bins }} as lower_volume,
    maximum * bin / {{ bins }} as upper_volume,
    days,
    100 * days / sum(days) over (partition by site) as share_of_days
from counted
