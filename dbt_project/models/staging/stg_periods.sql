select
    kind,
    site,
    start_date,
    end_date
from {{ source('raw', 'periods') }}
