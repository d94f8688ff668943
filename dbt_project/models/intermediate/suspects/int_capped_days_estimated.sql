{% set at_ceiling, below_ceiling, min_days, min_volume = 0.98, 0.88, 5, 100 %}

with

days as (select * from {{ ref('int_volumes_divided_by_baseline') }}),

ceilings as (
    select
        site,
        date,
        volume,
        is_confirmed,
        max(volume) over past_year as ceiling_volume,
        avg(volume) over past_year as mean_volume,
        volume >= {{ at_ceiling }} * ceiling_volume as is_near_ceiling
    from days
    window past_year as (partition by site order by date rows 364 preceding)
),

-- Without a ceiling, few days come close to a site's record. Under a ceiling, many days pile up at it.
capped as (
    select
        today.site,
        today.date
    from ceilings as today
    inner join days as earlier on today.site = earlier.site and earlier.date between today.date - 380 and today.date
    where
        today.is_near_ceiling
        and today.volume >= {{ min_volume }}
        and not today.is_confirmed
        and earlier.volume >= {{ below_ceiling }} * today.ceiling_volume
    group by today.site, today.date, today.ceiling_volume
    having
        count(*) filter (where earlier.volume = today.ceiling_volume) >= {{ min_days }}
        or count(*) filter (where earlier.volume >= 0.995 * today.ceiling_volume)
        >= greatest({{ min_days }}, count(*) / 4)
        or count(*) filter (where earlier.volume >= {{ at_ceiling }} * today.ceiling_volume)
        >= greatest(2 * {{ min_days }}, count(*) / 2)
),

-- The sites that were not capped show how busy the day was.
uncapped_sites as (
    select
        date,
        median(ceilings.volume / ceilings.mean_volume) as network_index
    from ceilings
    anti join capped using (site, date)
    where ceilings.volume > 0
    group by date
),

demands as (
    select
        ceilings.site,
        ceilings.date,
        ceilings.volume,
        capped.site is not null as is_capped,
        uncapped_sites.network_index * {{ ratio(
            'sum(if(capped.site is null, ceilings.volume, 0)) over quarter',
            'sum(if(capped.site is null, uncapped_sites.network_index, 0)) over quarter'
        ) }} as demand
    from ceilings
    left join capped on ceilings.site = capped.site and ceilings.date = capped.date
    left join uncapped_sites on ceilings.date = uncapped_sites.date
    where ceilings.site in (select ever_capped.site from capped as ever_capped) and ceilings.volume > 0
    window quarter as (partition by ceilings.site order by ceilings.date rows 90 preceding)
)

-- A backlog can keep a site at its ceiling on a quiet day, but over three weeks demand is at least the volume.
select
    site,
    date,
    volume,
    coalesce(demand * greatest({{ ratio('sum(volume) over weeks', 'sum(demand) over weeks') }}, 1), volume) as demand
from demands
where is_capped
window weeks as (partition by site order by date range interval 21 day preceding)
