select date
from {{ source('raw', 'working_weekends') }}
