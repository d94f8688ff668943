select
    calendar_start_date,
    calendar_end_date,
    weekend_days,
    weeks_before,
    working_days_after
from {{ source('raw', 'settings') }}
