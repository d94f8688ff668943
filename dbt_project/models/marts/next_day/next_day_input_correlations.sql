with

days as (select * from {{ ref('int_order_days_grouped') }}),

-- Ten sites to a group, as in the paper. Every pair of a large network would be millions of rows.
largest as (
    select site
    from days
    group by site, size_group
    qualify row_number() over (partition by size_group order by avg(volume) desc, site asc) <= 10
),

chosen as (
    select * from days
    where site in (select largest.site from largest)
),

inputs as (
    select
        size_group,
        date,
        'volume' as feature,
        site,
        volume as value
    from chosen
    {% for name in ['weekday', 'is_working_day'] %}
        union all
        select
            size_group,
            date,
            '{{ name }}' as feature,
            null as site,
            avg({{ name }}::integer) as value
        from chosen
        group by size_group, date
    {% endfor %}
)

select
    own.size_group,
    own.feature,
    own.site,
    other.feature as other_feature,
    other.site as other_site,
    if(count(*) >= 28, nullif(corr(own.value, other.value), 'nan'::double), null) as correlation  -- noqa: RF04
from inputs as own
inner join inputs as other on own.size_group = other.size_group and own.date = other.date
group by all
