select
    site,
    attribute as level,
    setting as member
from {{ ref('stg_site_attributes') }}
where attribute not in ('subdivision', 'continues_as') and attribute not like 'new site: %'
