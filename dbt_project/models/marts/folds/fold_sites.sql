with

sites as (select * from {{ ref('int_fold_sites_selected') }}),

outcomes as (select * from {{ ref('peak_outcomes') }}),

site_days as (select * from {{ ref('site_days') }}),

level_changes as (select * from {{ ref('int_level_changes_classified') }}),

weekday_changes as (select * from {{ ref('int_working_week_changes_detected') }}),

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
),

-- A change to the working week is listed for a year, so that models can leave out the days that it makes outdated.
weeks as (
    select
        sites.fold,
        sites.cutoff_date,
        sites.site,
        list(struct_pack(changes.weekday, changes.is_open, changes.start_date) order by changes.weekday)
            as week_changes,
        max(changes.start_date) > sites.cutoff_date - 91 as is_recent
    from sites
    inner join weekday_changes as changes
        on sites.site = changes.site and sites.cutoff_date between changes.known_date and changes.last_date
    group by sites.fold, sites.cutoff_date, sites.site
)

select
    counted.*,
    site_days.known_to,
    open_days.open_day_volume,
    level_changes.start_date as step_date,
    if(level_changes.kind = 'step', level_changes.factor, null) as step_factor,
    if(level_changes.kind = 'step', null, level_changes.factor) as alternative_factor,
    weeks.week_changes,
    level_changes.site is not null or coalesce(weeks.is_recent, false) as is_restated
from counted
inner join site_days on counted.site = site_days.site and counted.cutoff_date = site_days.date
left join level_changes
    on counted.site = level_changes.site and counted.cutoff_date = level_changes.cutoff_date
left join weeks on counted.fold = weeks.fold and counted.cutoff_date = weeks.cutoff_date and counted.site = weeks.site
asof left join open_days on counted.site = open_days.site and site_days.known_to >= open_days.date
