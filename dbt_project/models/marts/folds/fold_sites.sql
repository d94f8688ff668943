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
),

-- For a year, a weekday's days from before it was opened, or since it was shut, do not speak for the site.
weeks as (
    select
        sites.fold,
        sites.cutoff_date,
        sites.site,
        list(struct_pack(changes.weekday, changes.is_open, changes.start_date) order by changes.weekday)
            as week_changes,
        max(changes.start_date) > sites.cutoff_date - 91 as is_recent
    from sites
    inner join {{ ref('int_week_changes_found') }} as changes
        on sites.site = changes.site and sites.cutoff_date between changes.known_date and changes.last_date
    group by sites.fold, sites.cutoff_date, sites.site
)

select
    counted.*,
    site_days.known_to,
    open_days.open_day_volume,
    levels.start_date as step_date,
    if(levels.kind = 'step', levels.factor, null) as step_factor,
    if(levels.kind = 'step', null, levels.factor) as alternative_factor,
    weeks.week_changes,
    levels.site is not null or coalesce(weeks.is_recent, false) as is_restated
from counted
inner join site_days on counted.site = site_days.site and counted.cutoff_date = site_days.date
left join {{ ref('int_level_changes_judged') }} as levels
    on counted.site = levels.site and counted.cutoff_date = levels.cutoff_date
left join weeks on counted.fold = weeks.fold and counted.cutoff_date = weeks.cutoff_date and counted.site = weeks.site
asof left join open_days on counted.site = open_days.site and site_days.known_to >= open_days.date
