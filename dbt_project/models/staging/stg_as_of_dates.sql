select as_of_date
from {{ source('raw', 'as_of_dates') }}
