with

site_days as (select * from {{ ref('site_days') }}),

loaded as (select max(date) as last_date from site_days),

compared as (
    select
        *,
        max(volume) over (partition by site order by date rows between 28 preceding and 1 preceding) as recent_maximum,
        count(*) over (partition by site order by date) as days_open,
        max(date) filter (where volume > 0) over (partition by site) as last_active_date
    from site_days
)

select
    compared.site,
    compared.date,
    compared.volume,
    compared.contract_volume,
    compared.volume is null and compared.date < compared.last_active_date as is_gap,
    case
        when compared.days_open > 14 then {{ ratio('compared.volume', 'compared.recent_maximum') }}
    end as ratio_to_recent_maximum,
    case
        when compared.date = compared.last_active_date then loaded.last_date - compared.date
    end as silent_days_since
from compared
cross join loaded
