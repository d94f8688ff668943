select
    site,
    date,
    volume,
    contract_volume
from {{ source('raw', 'volumes') }}
