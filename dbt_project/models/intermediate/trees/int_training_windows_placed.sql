with

peaks as (select * from {{ ref('int_peak_cutoffs_placed') }}),

calendar as (select * from {{ ref('int_calendar_days_described') }}),

loaded as (
    select
        min(date) as first_date,
        max(date) as last_date
    from {{ ref('stg_volumes') }}
),

leads as (select distinct lead_days from peaks),

-- The tiles start from a fixed Monday, so loading more days moves none of them.
tiles as (
    select
        min(date) as start_date,
        max(date) as end_date,
        not bool_or(is_peak_day) as is_clear_of_peaks
    from calendar
    group by (date - date '1800-01-06') // 21
)

select
    peak as window_name,
    true as is_peak,
    false as is_clear_of_peaks,
    lead_days,
    cutoff_date,
    start_date,
    end_date
from peaks

union all

select
    'ordinary_' || tiles.start_date as window_name,
    false as is_peak,
    tiles.is_clear_of_peaks,
    leads.lead_days,
    tiles.start_date - leads.lead_days as cutoff_date,
    tiles.start_date,
    tiles.end_date
from tiles
cross join leads
inner join loaded on tiles.start_date - leads.lead_days >= loaded.first_date + 13 and tiles.end_date <= loaded.last_date
