select
    site,
    date,
    volume,
    filled_days
from {{ ref('int_site_months_summed') }}
where is_complete and volume is not null
order by site, date
