with

customer_volumes as (select * from {{ ref('stg_customer_volumes') }}),

successors as (select * from {{ ref('int_site_successors_resolved') }}),

site_days as (select * from {{ ref('site_days') }}),

customer_days as (
    select
        coalesce(successors.successor, customer_volumes.site) as site,
        customer_volumes.date,
        customer_volumes.customer,
        sum(customer_volumes.contract_volume) as volume
    from customer_volumes
    left join successors on customer_volumes.site = successors.site
    where customer_volumes.customer is not null
    group by all
),

customer_totals as (
    select
        site,
        date,
        sum(volume) as volume
    from customer_days
    group by all
),

-- A customer with no row sent nothing, unless the site has named none for a week: then the records have a gap.
remainders as (
    select
        site_days.site,
        site_days.date,
        null as customer,
        greatest(site_days.volume - coalesce(customer_totals.volume, 0), 0) as volume,
        {{ usable_from('site_days') }} as usable_from
    from site_days
    left join customer_totals on site_days.site = customer_totals.site and site_days.date = customer_totals.date
    where site_days.volume is not null and site_days.site in (select customer_days.site from customer_days)
    qualify
        site_days.date - max(customer_totals.date) over (partition by site_days.site order by site_days.date) < 7
)

select
    customer_days.*,
    remainders.usable_from
from customer_days
inner join remainders on customer_days.site = remainders.site and customer_days.date = remainders.date
union all
select * from remainders
