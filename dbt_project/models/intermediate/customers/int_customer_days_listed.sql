with

customer_volumes as (select * from {{ ref('stg_customer_volumes') }}),

successors as (select * from {{ ref('int_successors_followed') }}),

site_days as (select * from {{ ref('int_site_days_listed') }}),

named as (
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

named_days as (
    select
        site,
        date,
        sum(volume) as volume
    from named
    group by all
),

-- A customer with no row sent nothing, unless the site has named none for a week: then the records have a gap.
remainders as (
    select
        site_days.site,
        site_days.date,
        null as customer,
        greatest(site_days.volume - coalesce(named_days.volume, 0), 0) as volume,
        {{ usable_from('site_days') }} as usable_from
    from site_days
    left join named_days on site_days.site = named_days.site and site_days.date = named_days.date
    where site_days.volume is not null and site_days.site in (select named.site from named)
    qualify site_days.date - max(named_days.date) over (partition by site_days.site order by site_days.date) < 7
)

select
    named.*,
    remainders.usable_from
from named
inner join remainders on named.site = remainders.site and named.date = remainders.date
union all
select * from remainders
