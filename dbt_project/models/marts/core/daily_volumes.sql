select
    volumes.site,
    volumes.date,
    volumes.volume,
    volumes.contract_volume,
    successors.successor as continues_as
from {{ ref('stg_volumes') }} as volumes
left join {{ ref('int_site_successors_resolved') }} as successors on volumes.site = successors.site
order by volumes.site, volumes.date
