-- Lags, averages and earlier peaks' figures all come through these two models.
select cutoff_date
from {{ ref('int_lookback_days_listed') }}
where date > cutoff_date

union all

select earlier_peaks.cutoff_date
from {{ ref('int_earlier_peaks_ranked') }} as earlier_peaks
inner join {{ ref('int_peak_windows_placed') }} as windows on earlier_peaks.earlier_peak = windows.peak
where windows.end_date > earlier_peaks.cutoff_date
