with

numbered as (
    select
        event,
        festival_date,
        weeks_before,
        working_days_after,
        row_number() over (partition by event, year(festival_date) order by festival_date) as number_in_year
    from {{ source('raw', 'festivals') }}
)

select
    concat_ws('_', event, year(festival_date), nullif(number_in_year, 1)) as peak,
    event,
    festival_date,
    weeks_before,
    working_days_after
from numbered
