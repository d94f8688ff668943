select
    date,
    string_agg(distinct holiday_name, '; ' order by holiday_name) as holiday_name
from {{ source('raw', 'holidays') }}
group by date
