with

cutoffs as (select * from {{ ref('int_peak_cutoffs_listed') }}),

windows as (select * from {{ ref('peak_windows') }})

select
    cutoffs.peak,
    cutoffs.cutoff_date,
    earlier.peak as earlier_peak,
    row_number() over (
        partition by cutoffs.peak, cutoffs.cutoff_date
        order by earlier.end_date desc, earlier.peak asc
    ) as peaks_back
from cutoffs
inner join windows as earlier on cutoffs.cutoff_date >= earlier.end_date and cutoffs.peak != earlier.peak
