select *
from {{ ref('int_peak_windows_placed') }}
order by start_date, peak
