select
    date_trunc('month', date)::date as date,
    day_type,
    count(*) as days
from {{ ref('int_calendar_days_classified') }}
group by all
