select
    driver,
    site,
    date,
    known_on,
    arg_max_null(value, load_id) as value
from {{ source('raw', 'drivers') }}
group by driver, site, date, known_on
-- A null in the latest row means that a load removed the value.
having arg_max_null(value, load_id) is not null
