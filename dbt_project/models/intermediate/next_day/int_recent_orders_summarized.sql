with

spine as (select * from {{ ref('int_order_days_filled') }}),

lifts as (select * from {{ ref('int_day_lifts_measured') }}),

days as (
    select
        spine.site,
        spine.date,
        spine.volume,
        nullif(spine.volume, 0) as order_size,
        if(lifts.is_holiday, null, lifts.volume) as compared_volume,
        if(lifts.is_holiday, null, lifts.usual_volume) as usual_volume
    from spine
    left join lifts on spine.site = lifts.site and spine.date = lifts.date
)

select
    site,
    date as cutoff_date,
    last(order_size ignore nulls) over so_far as latest_order,
    -- About the last month's orders at a busy site; at a quiet one, the long run outweighs them.
    (coalesce(sum(order_size) over days_28, 0) + 5 * avg(order_size) over so_far)
    / (count(order_size) over days_28 + 5) as order_level,
    {{ ratio('stddev_pop(order_size) over days_365', 'avg(order_size) over days_365') }} as order_spread,
    {% for days in [7, 28, 91, 365] -%}
        avg(volume) over days_{{ days }} as mean_{{ days }}d,
        avg((volume > 0)::integer) over days_{{ days }} as order_share_{{ days }}d,
    {% endfor -%}
    {% for days in [1, 2, 4, 7, 14] -%}
        {{ ratio('sum(compared_volume) over days_%d' % days, 'sum(usual_volume) over days_%d' % days) }}
            as lift_{{ days }}d,
    {% endfor -%}
    {{ ratio('sum(abs(compared_volume - usual_volume)) over days_91', 'sum(usual_volume) over days_91') }} as noise
from days
window
    so_far as (partition by site order by date),
    days_1 as (so_far rows current row),
    days_2 as (so_far rows 1 preceding),
    days_4 as (so_far rows 3 preceding),
    days_7 as (so_far rows 6 preceding),
    days_14 as (so_far rows 13 preceding),
    days_28 as (so_far rows 27 preceding),
    days_91 as (so_far rows 90 preceding),
    days_365 as (so_far rows 364 preceding)
