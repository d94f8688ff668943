select
    driver,
    site,
    date,
    known_on,
    arg_max(value, load_id) as value
from {{ source('raw', 'drivers') }}
group by driver, site, date, known_on
