select lead_days
from {{ source('raw', 'leads') }}
