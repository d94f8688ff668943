{% set closed_after_months = 3 %}

with

volumes as (select * from {{ ref('stg_volumes') }}),

monthly_totals as (select * from {{ ref('stg_monthly_totals') }}),

site_days as (select * from {{ ref('site_days') }}),

attributes as (select * from {{ ref('stg_site_attributes') }}),

successors as (select * from {{ ref('int_site_successors_resolved') }}),

settings as (select * from {{ ref('stg_settings') }}),

groupings as (
    pivot {{ ref('site_groups') }} on level using any_value(member)
    group by site
),

all_rows as (
    select * from volumes
    union all by name
    select * from monthly_totals
    union all by name
    select site from attributes
    union all by name
    select successor as site from successors
),

spans as (
    select
        site,
        min(date) filter (where volume > 0) as first_date,
        max(date) filter (where volume > 0) as last_date
    from all_rows
    group by site
),

-- Long silences are normal in an order list.
open_sites as (
    select site_days.site
    from site_days
    cross join settings
    where
        site_days.date = (select max(volumes.date) from volumes)
        and (site_days.quiet_days < {{ closed_after_days() }} or settings.is_order_list)
    union distinct
    select coalesce(successors.successor, monthly_totals.site) as site
    from monthly_totals
    left join successors on monthly_totals.site = successors.site
    where
        monthly_totals.volume > 0
        and monthly_totals.date
        > (select max(latest.date) from monthly_totals as latest) - interval {{ closed_after_months }} month
),

details as (
    select
        site,
        any_value(setting) filter (where attribute = 'subdivision') as subdivision,
        any_value(setting) filter (where attribute = 'new site: opens_on')::date as opens_on
    from attributes
    group by site
)

select
    spans.*,
    open_sites.site is not null as is_open,
    details.opens_on,
    successors.successor as continues_as,
    details.subdivision,
    groupings.* exclude (groupings.site)
from spans
left join open_sites on spans.site = open_sites.site
left join details on spans.site = details.site
left join successors on spans.site = successors.site
left join groupings on spans.site = groupings.site
order by spans.site
