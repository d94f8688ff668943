with

cutoffs as (select * from {{ ref('peak_cutoffs') }}),

windows as (select * from {{ ref('int_peak_windows_placed') }})

select
    cutoffs.peak,
    cutoffs.cutoff_date,
    earlier.peak as earlier_peak,
    -- The whole weeks that bring the two festivals closest, so that weekdays line up.
    7 * round((cutoffs.festival_date - earlier.festival_date) / 7)::integer as days_apart,
    row_number() over (
        partition by cutoffs.peak, cutoffs.cutoff_date
        order by earlier.end_date desc, earlier.peak asc
    ) as peaks_back,
    -- Lunar festivals and Easter move by up to a month from year to year.
    earlier.event = cutoffs.event
    and abs(cutoffs.festival_date - earlier.festival_date - 365) <= 35
    and row_number() over (
        partition by cutoffs.peak, cutoffs.cutoff_date, earlier.event
        order by abs(cutoffs.festival_date - earlier.festival_date - 365), earlier.peak
    ) = 1 as is_last_year
from cutoffs
inner join windows as earlier on cutoffs.cutoff_date >= earlier.end_date and cutoffs.peak != earlier.peak
