with

windows as (select * from {{ ref('peak_windows') }}),

loaded as (select max(date) as last_date from {{ ref('stg_volumes') }}),

requests as (
    select as_of_date from {{ ref('stg_requests') }}
    where job = 'peak' and as_of_date is not null
    union distinct
    select last_date as as_of_date from loaded
)

select
    requests.as_of_date,
    windows.peak,
    least(requests.as_of_date, loaded.last_date) as cutoff_date,
    windows.start_date - least(requests.as_of_date, loaded.last_date) as lead_days
from requests
cross join loaded
inner join windows on requests.as_of_date < windows.end_date
qualify row_number() over (
    partition by requests.as_of_date order by windows.end_date, windows.start_date, windows.peak
) = 1
