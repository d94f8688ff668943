select
    job,
    as_of_date,
    lead_days,
    days,
    last_peaks
from {{ source('raw', 'requests') }}
