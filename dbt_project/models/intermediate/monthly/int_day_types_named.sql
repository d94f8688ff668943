select
    date,
    date_trunc('month', date)::date as month_date,
    case
        when day_kind = 'ordinary' or (is_weekend and not is_holiday) then dayname(date)
        when is_weekend then 'holiday at a weekend'
        else day_kind
    end as day_type
from {{ ref('int_calendar_days_described') }}
