select
    site,
    attribute,
    arg_max_null(value, load_id) as setting
from {{ source('raw', 'sites') }}
group by site, attribute
having setting is not null
