{% set silent_working_days, near_zero = 5, 0.1 %}

with

site_days as (select * from {{ ref('site_days') }}),

calendar as (select * from {{ ref('stg_calendar_days') }}),

settings as (select * from {{ ref('stg_settings') }}),

steps as (select * from {{ ref('int_level_steps_detected') }}),

open_shares as (
    select
        site,
        date,
        avg((quiet_days = 0)::integer) over (partition by site order by date rows 55 preceding) as open_share
    from site_days
),

-- A silence is a working week without volume, at a site that has volume on most days.
silences as (
    select
        site_days.site,
        site_days.date as cutoff_date,
        'silence' as kind,
        last_open.date + 1 as start_date,
        0 as factor
    from site_days
    inner join calendar on site_days.date = calendar.date
    inner join calendar as last_open on site_days.date - site_days.quiet_days::integer = last_open.date
    inner join open_shares on site_days.site = open_shares.site and last_open.date = open_shares.date
    cross join settings
    where
        site_days.quiet_days between {{ silent_working_days }} and {{ closed_after_days() }} - 1
        and calendar.working_day_number - last_open.working_day_number >= {{ silent_working_days }}
        and open_shares.open_share > 0.6
        and not settings.is_order_list
),

level_changes as (
    select
        steps.site,
        cutoffs.date as cutoff_date,
        case
            when steps.factor < {{ near_zero }} then 'silence'
            when steps.has_lasted or first_day.is_confirmed then 'step'
            else 'possible_step'
        end as kind,
        steps.start_date,
        steps.factor
    from steps
    inner join site_days as first_day on steps.site = first_day.site and steps.start_date = first_day.date
    inner join site_days as cutoffs
        on steps.site = cutoffs.site and cutoffs.known_to between steps.date and steps.last_cutoff_date
)

select * from silences
union all
select level_changes.* from level_changes
anti join silences using (site, cutoff_date)
