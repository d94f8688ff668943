{% set calibration_lead_days = 7 %}

with

windows as (select * from {{ ref('peak_windows') }}),

targets as (select * from {{ ref('peak_targets') }}),

requests as (
    select * from {{ ref('stg_requests') }}
    where job = 'peak'
),

loaded as (
    select
        min(date) as first_date,
        max(date) as last_date
    from {{ ref('stg_volumes') }}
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
),

-- A backtest passes over a peak at whose cutoff every site was closed, and takes an earlier one in its place.
flagged as (
    select
        cutoffs.*,
        cutoffs.end_date between cutoffs.cutoff_date + 1 and loaded.last_date as can_be_scored,
        {{ has_open_site('cutoffs.cutoff_date', ref('stg_volumes')) }} as has_open_site
    from cutoffs
    inner join loaded on cutoffs.cutoff_date between loaded.first_date and loaded.last_date
)

select
    flagged.* exclude (flagged.last_peaks, flagged.can_be_scored, flagged.has_open_site),
    flagged.lead_days = {{ calibration_lead_days }} as is_calibration,
    (flagged.peak, flagged.cutoff_date) in (select (targets.peak, targets.cutoff_date) from targets)
    or (
        flagged.can_be_scored
        and count(*) filter (where flagged.can_be_scored and flagged.has_open_site) over later_peaks
        < flagged.last_peaks
    ) as is_requested
from flagged
window later_peaks as (
    partition by flagged.lead_days order by flagged.end_date, flagged.start_date, flagged.peak
    rows between 1 following and unbounded following
)
