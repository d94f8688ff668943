select
    month_date as date,
    day_type,
    count(*) as days
from {{ ref('int_day_types_named') }}
group by month_date, day_type
