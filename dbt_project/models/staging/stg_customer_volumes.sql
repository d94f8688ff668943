select
    site,
    date,
    customer,
    contract_volume
from {{ source('raw', 'customer_volumes') }}
qualify load_id = max(load_id) over (partition by site, date)
