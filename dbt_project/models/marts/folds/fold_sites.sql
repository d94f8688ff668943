with

sites as (select * from {{ ref('int_fold_sites_chosen') }}),

outcomes as (select * from {{ ref('int_peak_outcomes_measured') }}),

site_days as (select * from {{ ref('int_site_days_listed') }}),

open_days as (
    select
        site,
        date,
        avg(volume) over (partition by site order by date rows 27 preceding) as open_day_volume
    from site_days
    where volume > 0
),

counted as (
    select
        sites.*,
        count(outcomes.peak) as earlier_peaks
    from sites
    left join outcomes on sites.site = outcomes.site and sites.cutoff_date >= outcomes.end_date
    group by all
)

select
    counted.*,
    counted.cutoff_date as known_to,
    false as is_restated,
    open_days.open_day_volume
from counted
asof left join open_days on counted.site = open_days.site and counted.cutoff_date >= open_days.date
