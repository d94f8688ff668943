{% set grid_days, grid_horizon_days, calibration_grid_folds = 28, 56, 4 %}

with

peaks as (select * from {{ ref('int_peak_cutoffs_listed') }}),

windows as (select * from {{ ref('peak_windows') }}),

requests as (select * from {{ ref('stg_requests') }}),

calendar as (select * from {{ ref('stg_calendar_days') }}),

loaded as (
    select
        min(date) as first_date,
        max(date) as last_date
    from {{ ref('stg_volumes') }}
),

job_folds as (
    select
        peak as fold,
        'peak' as kind,
        is_calibration,
        is_requested,
        cutoff_date,
        start_date,
        end_date
    from peaks
    union distinct
    select
        'next_' || days || '_days' as fold,
        'daily' as kind,
        false as is_calibration,
        true as is_requested,
        as_of_date as cutoff_date,
        as_of_date + 1 as start_date,
        as_of_date + days as end_date
    from requests
    where job = 'daily' and as_of_date is not null
),

-- The grid counts from a fixed Sunday, so loading more days moves none of its cutoffs.
grid as (
    select
        calendar.date as cutoff_date,
        {{ has_open_site('calendar.date', ref('stg_volumes')) }} as has_open_site
    from calendar
    inner join loaded on calendar.date between loaded.first_date + 13 and loaded.last_date
    where (calendar.date - date '1800-01-05') % {{ grid_days }} = 0
),

-- Each requested fold calibrates on the latest folds of the grid that had an open site. No other is built.
grid_folds as (
    select
        'grid' as fold,
        'grid' as kind,
        true as is_calibration,
        false as is_requested,
        grid.cutoff_date,
        grid.cutoff_date + 1 as start_date,
        grid.cutoff_date + {{ grid_horizon_days }} as end_date
    from job_folds
    inner join grid on job_folds.cutoff_date > grid.cutoff_date
    where job_folds.is_requested
    qualify count(*) filter (where grid.has_open_site) over (
        partition by job_folds.fold, job_folds.cutoff_date order by grid.cutoff_date
        rows between 1 following and unbounded following
    ) < {{ calibration_grid_folds }}
),

folds as (
    select * from job_folds
    union distinct
    select * from grid_folds
)

select
    folds.*,
    folds.start_date - folds.cutoff_date as lead_days,
    min(windows.start_date) as peak_under_way_since
from folds
left join windows on folds.cutoff_date between windows.start_date and windows.end_date - 1
group by all
