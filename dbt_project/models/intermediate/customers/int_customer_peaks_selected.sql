with

targets as (
    select distinct
        peak,
        cutoff_date
    from {{ ref('peak_targets') }}
),

windows as (select * from {{ ref('peak_windows') }}),

recorded_days as (
    select * from {{ ref('int_customer_days_listed') }}
    where customer is null
),

recorded_peaks as (
    select
        recorded_days.site,
        windows.peak,
        windows.event,
        windows.start_date,
        windows.end_date,
        greatest(windows.end_date, max(recorded_days.usable_from)) as usable_from
    from windows
    inner join recorded_days on recorded_days.date between windows.start_date and windows.end_date
    group by recorded_days.site, windows.peak, windows.event, windows.start_date, windows.end_date
    having count(*) >= 0.75 * (windows.end_date - windows.start_date + 1)
)

select
    targets.peak,
    targets.cutoff_date,
    earlier.site,
    earlier.peak as earlier_peak,
    earlier.start_date,
    earlier.end_date
from targets
inner join windows on targets.peak = windows.peak
inner join recorded_peaks as earlier on targets.cutoff_date >= earlier.usable_from
qualify row_number() over (
    partition by targets.peak, targets.cutoff_date, earlier.site
    order by earlier.event = windows.event desc, earlier.end_date desc, earlier.peak asc
) = 1
