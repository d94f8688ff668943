with

order_days as (
    {{ days_by_latest_size(ref('int_order_days_summarized')) }}
),

-- Each group keeps ten sites, as in the paper. Every pair of a large network would be millions of rows.
largest as (
    select site
    from order_days
    group by site, size_group
    qualify row_number() over (partition by size_group order by avg(volume) desc, site asc) <= 10
),

largest_sites_days as (
    select * from order_days
    where site in (select largest.site from largest)
),

inputs as (
    select
        size_group,
        date,
        'volume' as feature,
        site,
        volume as value
    from largest_sites_days
    {% for name in ['weekday', 'is_working_day'] %}
        union all
        select
            size_group,
            date,
            '{{ name }}' as feature,
            null as site,
            avg({{ name }}::integer) as value
        from largest_sites_days
        group by size_group, date
    {% endfor %}
)

select
    one.size_group,
    one.feature,
    one.site,
    other.feature as other_feature,
    other.site as other_site,
    if(count(*) >= 28, round(nullif(corr(one.value, other.value), 'nan'::double), 12), null)
        as correlation  -- noqa: RF04
from inputs as one
inner join inputs as other on one.size_group = other.size_group and one.date = other.date
group by all
