select
    site,
    date,
    booked_on,
    customer,
    arg_max_null(volume, load_id) as volume
from {{ source('raw', 'bookings') }}
group by site, date, booked_on, customer
-- A null in the latest row means that a load removed the booking.
having arg_max_null(volume, load_id) is not null
