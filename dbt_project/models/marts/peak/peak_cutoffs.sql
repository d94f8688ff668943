with

windows as (select * from {{ ref('peak_windows') }}),

loaded as (
    select
        min(date) as first_date,
        max(date) as last_date
    from {{ ref('stg_volumes') }}
),

-- A forecast learns from past windows as they looked at its own lead, so every peak is cut at every lead.
leads as (
    select lead_days from {{ ref('stg_leads') }}
    union distinct
    select lead_days from {{ ref('peak_targets') }}
)

select
    windows.peak,
    windows.event,
    leads.lead_days::integer as lead_days,
    windows.start_date - leads.lead_days::integer as cutoff_date,
    windows.festival_date,
    windows.start_date,
    windows.end_date,
    windows.end_date <= loaded.last_date as is_complete
from windows
cross join leads
inner join loaded on windows.start_date - leads.lead_days::integer between loaded.first_date and loaded.last_date
