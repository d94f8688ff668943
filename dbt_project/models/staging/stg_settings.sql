select
    calendar_start_date,
    calendar_end_date,
    weekend_days,
    weeks_before,
    working_days_after,
    is_monthly,
    is_order_list,
    size_thresholds
from {{ source('raw', 'settings') }}
