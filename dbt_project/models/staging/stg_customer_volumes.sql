select
    site,
    date,
    customer,
    contract_volume
from {{ source('raw', 'customer_volumes') }}
-- A null in the latest row means that a load removed the day.
qualify load_id = max(load_id) over (partition by site, date) and contract_volume is not null
