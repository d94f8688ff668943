{% set grid_days, grid_horizon_days, calibration_lead_days = 28, 56, 7 %}

with

peaks as (select * from {{ ref('int_peak_cutoffs_placed') }}),

windows as (select * from {{ ref('int_peak_windows_placed') }}),

calendar as (select * from {{ ref('int_days_flagged') }}),

requests as (select * from {{ ref('stg_requests') }}),

loaded as (
    select
        min(date) as first_date,
        max(date) as last_date
    from {{ ref('stg_volumes') }}
),

folds as (
    select
        peak as fold,
        'peak' as kind,
        lead_days = {{ calibration_lead_days }} as is_calibration,
        cutoff_date,
        start_date,
        end_date
    from peaks

    union distinct

    select
        'next_' || days || '_days' as fold,
        'daily' as kind,
        false as is_calibration,
        as_of_date as cutoff_date,
        as_of_date + 1 as start_date,
        as_of_date + days as end_date
    from requests
    where job = 'daily' and as_of_date is not null

    union distinct

    -- The grid counts from a fixed Sunday, so loading more days moves none of its cutoffs.
    select
        'grid' as fold,
        'grid' as kind,
        true as is_calibration,
        calendar.date as cutoff_date,
        calendar.date + 1 as start_date,
        calendar.date + {{ grid_horizon_days }} as end_date
    from calendar
    inner join loaded on calendar.date between loaded.first_date + 13 and loaded.last_date
    where (calendar.date - date '1800-01-05') % {{ grid_days }} = 0
)

select
    folds.*,
    folds.start_date - folds.cutoff_date as lead_days,
    min(windows.start_date) as peak_under_way_since
from folds
left join windows on folds.cutoff_date between windows.start_date and windows.end_date - 1
group by all
