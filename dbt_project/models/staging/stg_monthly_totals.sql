select
    volumes.site,
    volumes.date,
    volumes.volume
from {{ source('raw', 'volumes') }} as volumes
cross join {{ source('raw', 'settings') }} as settings
where settings.is_monthly
