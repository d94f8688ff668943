{{ config(materialized='view') }}

select
    site_days.site,
    lookback.cutoff_date,
    lookback.date,
    lookback.weekday,
    lookback.days_back,
    lookback.weeks_back,
    lookback.normal_weeks_back,
    site_days.volume,
    site_days.contract_volume
from {{ ref('int_lookback_days_listed') }} as lookback
inner join {{ ref('int_site_days_listed') }} as site_days on lookback.date = site_days.date
where site_days.volume is not null and (lookback.days_back > 1 or site_days.known_to = site_days.date)
