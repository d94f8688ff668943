select
    site,
    date,
    volume,
    filled_days
from {{ ref('int_months_rolled_up') }}
where is_complete and volume is not null
order by site, date
