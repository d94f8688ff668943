select
    subdivision,
    date,
    string_agg(distinct holiday_name, '; ' order by holiday_name) as holiday_name
from {{ source('raw', 'regional_holidays') }}
group by subdivision, date
