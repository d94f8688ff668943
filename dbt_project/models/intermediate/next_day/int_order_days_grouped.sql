{{ config(materialized='view') }}

with

spine as (select * from {{ ref('int_order_days_filled') }}),

sizes as (
    select
        site,
        arg_max(size_group, cutoff_date) as size_group
    from {{ ref('int_site_sizes_measured') }}
    group by site
)

select
    spine.site,
    sizes.size_group,
    spine.date,
    spine.weekday,
    spine.is_working_day,
    spine.volume
from spine
inner join sizes on spine.site = sizes.site
where spine.volume is not null
