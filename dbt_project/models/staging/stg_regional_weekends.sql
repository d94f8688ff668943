select
    subdivision,
    date,
    is_weekend
from {{ source('raw', 'regional_weekends') }}
