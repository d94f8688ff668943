select
    job,
    as_of_date,
    lead_days,
    days
from {{ source('raw', 'requests') }}
