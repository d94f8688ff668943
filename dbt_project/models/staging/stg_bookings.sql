select
    site,
    date,
    booked_on,
    customer,
    arg_max(volume, load_id) as volume
from {{ source('raw', 'bookings') }}
group by site, date, booked_on, customer
