with

site_days as (select * from {{ ref('site_days') }}),

lifts as (select * from {{ ref('int_site_lifts_measured') }}),

days as (
    select
        site_days.site,
        site_days.date,
        nullif(site_days.volume, 0) as order_size,
        lifts.volume as actual_volume,
        lifts.expected_volume
    from site_days
    left join lifts on site_days.site = lifts.site and site_days.date = lifts.date and not lifts.is_holiday
)

select
    site,
    date as cutoff_date,
    last(order_size ignore nulls) over so_far as latest_order,
    -- At a busy site this is about the mean of the last month's orders. At a quiet one, the long run outweighs them.
    (coalesce(sum(order_size) over days_28, 0) + 5 * avg(order_size) over so_far)
    / (count(order_size) over days_28 + 5) as order_level,
    {{ ratio('stddev_pop(order_size) over days_365', 'avg(order_size) over days_365') }} as order_spread,
    {% for days in [1, 2, 4, 7, 14] -%}
        {{ ratio('sum(actual_volume) over days_%d' % days, 'sum(expected_volume) over days_%d' % days) }}
            as lift_{{ days }}d,
    {% endfor -%}
    {{ ratio('sum(abs(actual_volume - expected_volume)) over days_91', 'sum(expected_volume) over days_91') }}
        as noise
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
