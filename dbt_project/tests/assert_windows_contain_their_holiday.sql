select peak
from {{ ref('peak_windows') }}
where not (
    start_date <= holiday_start_date
    and festival_date between holiday_start_date and holiday_end_date
    and holiday_end_date <= end_date
    and isodow(start_date) = 1
)
