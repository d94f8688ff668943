select
    site,
    date,
    volume,
    contract_volume
from {{ ref('stg_volumes') }}
order by site, date
