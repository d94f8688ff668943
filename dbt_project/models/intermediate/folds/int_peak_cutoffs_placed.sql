{% set calibration_lead_days = 7 %}

with

windows as (select * from {{ ref('int_peak_windows_placed') }}),

targets as (select * from {{ ref('int_peak_targets_chosen') }}),

requests as (
    select * from {{ ref('stg_requests') }}
    where job = 'peak'
),

loaded as (
    select
        date,
        max(volume) > 0 as has_volume
    from {{ ref('stg_volumes') }}
    group by date
),

-- A backtest that names no lead is made at the lead of each live forecast.
leads as (
    select
        coalesce(requests.lead_days, targets.lead_days)::integer as lead_days,
        requests.last_peaks
    from requests
    left join targets on requests.lead_days is null
    union all by name
    select lead_days::integer as lead_days from targets
    union all by name
    select {{ calibration_lead_days }} as lead_days
),

-- The paper's models learn from past windows as they looked at the same lead, so every peak is cut at every lead.
cutoffs as (
    select
        windows.peak,
        leads.lead_days,
        windows.start_date - leads.lead_days as cutoff_date,
        windows.start_date,
        windows.end_date,
        coalesce(max(leads.last_peaks), 0) as last_peaks
    from windows
    cross join leads
    group by windows.peak, leads.lead_days, windows.start_date, windows.end_date
    having cutoff_date between (select min(loaded.date) from loaded) and (select max(loaded.date) from loaded)
),

-- A backtest passes over a peak at whose cutoff every site was closed, and takes an earlier one in its place.
judged as (
    select
        cutoffs.*,
        cutoffs.end_date between cutoffs.cutoff_date + 1 and (select max(loaded.date) from loaded) as can_be_scored,
        exists(
            select 1 from loaded
            where loaded.has_volume and cutoffs.cutoff_date - loaded.date between 0 and {{ closed_after_days() }} - 1
        ) as has_open_site
    from cutoffs
)

select
    judged.* exclude (judged.last_peaks, judged.can_be_scored, judged.has_open_site),
    judged.lead_days = {{ calibration_lead_days }} as is_calibration,
    (judged.peak, judged.cutoff_date) in (select (targets.peak, targets.cutoff_date) from targets)
    or (
        judged.can_be_scored
        and count(*) filter (where judged.can_be_scored and judged.has_open_site) over later_peaks < judged.last_peaks
    ) as is_requested
from judged
window later_peaks as (
    partition by judged.lead_days order by judged.end_date, judged.start_date, judged.peak
    rows between 1 following and unbounded following
)
