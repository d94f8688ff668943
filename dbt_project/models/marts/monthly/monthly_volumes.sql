select
    site,
    date,
    volume
from {{ ref('int_months_rolled_up') }}
where is_complete and volume is not null
union all
select
    site,
    date,
    volume
from {{ ref('stg_monthly_totals') }}
order by site, date
