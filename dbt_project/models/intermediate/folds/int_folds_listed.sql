{% set grid_days, grid_horizon_days, calibration_grid_folds = 28, 56, 4 %}

with

peaks as (select * from {{ ref('int_peak_cutoffs_placed') }}),

windows as (select * from {{ ref('int_peak_windows_placed') }}),

requests as (select * from {{ ref('stg_requests') }}),

calendar as (select * from {{ ref('int_days_flagged') }}),

loaded as (
    select
        date,
        max(volume) > 0 as has_volume
    from {{ ref('stg_volumes') }}
    group by date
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
        exists(
            select 1 from loaded
            where loaded.has_volume and calendar.date - loaded.date between 0 and {{ closed_after_days() }} - 1
        ) as has_open_site
    from calendar
    where
        (calendar.date - date '1800-01-05') % {{ grid_days }} = 0
        and calendar.date between (select min(loaded.date) + 13 from loaded) and (select max(loaded.date) from loaded)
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
