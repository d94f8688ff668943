{#- The order days with a known volume, each with its site's latest size group. That is hindsight, so no model may use it. -#}
{% macro days_by_latest_size(order_days) -%}
    select
        days.site,
        sizes.size_group,
        days.date,
        days.weekday,
        days.is_working_day,
        days.volume
    from {{ order_days }} as days
    inner join (select site, arg_max(size_group, date) as size_group from {{ order_days }} group by site) as sizes
        on days.site = sizes.site
    where days.volume is not null
{%- endmacro %}
