select date
from {{ source('raw', 'weekends') }}
