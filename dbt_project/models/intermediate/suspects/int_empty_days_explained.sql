{# An outage begins on a plain working day, in a network that has had volume on nearly all of the last such days. #}
{% set min_sites, usual_days, min_usual_share = 2, 20, 0.9 %}

with

volumes as (select * from {{ ref('int_volumes_merged_into_successors') }}),

calendar as (select * from {{ ref('int_calendar_days_classified') }}),

closures as (select * from {{ ref('int_yearly_closures_predicted') }}),

closure_days as (
    select distinct
        closures.site,
        calendar.date
    from closures
    inner join calendar
        on calendar.date between closures.start_date - closures.margin_days and closures.last_cutoff_date
    left join volumes on closures.site = volumes.site and calendar.date = volumes.date
    where calendar.date > closures.known_date and coalesce(volumes.volume, 0) = 0
),

network_days as (
    select
        calendar.date,
        calendar.is_working_day and not calendar.is_by_holiday_break and not calendar.is_around_break as is_plain_day,
        count(*) filter (where volumes.volume > 0) as open_sites
    from volumes
    inner join calendar on volumes.date = calendar.date
    group by all
),

judged as (
    select
        date,
        open_sites,
        max(date) filter (where open_sites > 0) over (order by date) as last_open_date,
        is_plain_day and avg((open_sites >= {{ min_sites }})::integer) over (
            partition by is_plain_day order by date rows between {{ usual_days }} preceding and 1 preceding
        ) >= {{ min_usual_share }} as is_usually_open
    from network_days
),

-- Once it has begun, an outage lasts until some site has volume again.
outage_days as (
    select
        date,
        min(date) filter (where is_usually_open) over (partition by last_open_date order by date) as start_date
    from judged
    where open_sites = 0
    qualify start_date is not null
)

select
    site,
    date,
    'yearly_closure' as kind,
    null::date as start_date
from closure_days

union all

select
    volumes.site,
    volumes.date,
    'outage' as kind,
    outage_days.start_date
from outage_days
inner join volumes on outage_days.date = volumes.date
anti join closure_days on volumes.site = closure_days.site and volumes.date = closure_days.date
