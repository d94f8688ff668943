select
    volumes.site,
    volumes.date,
    volumes.volume,
    volumes.contract_volume
from {{ source('raw', 'volumes') }} as volumes
cross join {{ source('raw', 'settings') }} as settings
where not settings.is_monthly
