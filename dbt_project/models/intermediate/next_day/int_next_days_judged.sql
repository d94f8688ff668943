select
    * exclude (asked_by, fold),
    (date - cutoff_date)::integer as days_ahead,
    bool_or(fold = 'example') as is_example
from {{ ref('int_working_days_judged') }}
where asked_by = 'next_day'
group by all
