with

windows as (select * from {{ ref('int_peak_windows_placed') }}),

loaded as (
    select
        min(date) as first_date,
        max(date) as last_date
    from {{ ref('stg_volumes') }}
),

-- A forecast learns from past windows as they looked at its own lead, so every peak is cut at every lead.
leads as (
    select 7 as lead_days
    union distinct
    select lead_days from {{ ref('stg_requests') }}
    where lead_days is not null
    union distinct
    select lead_days from {{ ref('int_peak_targets_chosen') }}
)

select
    windows.peak,
    windows.event,
    leads.lead_days::integer as lead_days,
    windows.start_date - leads.lead_days::integer as cutoff_date,
    windows.festival_date,
    windows.start_date,
    windows.end_date
from windows
cross join leads
inner join loaded on windows.start_date - leads.lead_days::integer between loaded.first_date and loaded.last_date
