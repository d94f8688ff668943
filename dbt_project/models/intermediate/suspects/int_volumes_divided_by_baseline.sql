{% set min_peers, min_peer_volume = 4, 10 %}

with

volumes as (select * from {{ ref('int_volumes_merged_into_successors') }}),

calendar as (select * from {{ ref('int_calendar_days_classified') }}),

holiday_exceptions as (select * from {{ ref('int_site_holiday_exceptions_listed') }}),

periods as (select * from {{ ref('int_periods_expanded_to_days') }}),

-- The baseline is slow to move, so that a change shows against it for some weeks.
days as (
    select
        volumes.site,
        volumes.date,
        volumes.volume,
        calendar.days_to_last_year,
        calendar.is_peak_day,
        coalesce(periods.is_confirmed, false) as is_confirmed,
        not calendar.is_by_holiday_break and not calendar.is_around_break and holiday_exceptions.site is null
            as is_plain_day,
        median(if(is_plain_day, volumes.volume, null)) over earlier_weeks as baseline_volume,
        count(*) filter (where is_plain_day) over earlier_weeks >= 3 as has_baseline
    from volumes
    inner join calendar on volumes.date = calendar.date
    left join holiday_exceptions on volumes.site = holiday_exceptions.site and volumes.date = holiday_exceptions.date
    left join periods on volumes.site = periods.site and volumes.date = periods.date
    where periods.is_set_aside is not true
    window earlier_weeks as (
        partition by volumes.site, calendar.weekday order by volumes.date rows between 15 preceding and 1 preceding
    )
),

lifts as (
    select
        * exclude (has_baseline),
        if(has_baseline, {{ ratio('volume', 'baseline_volume') }}, null) as lift,
        if(baseline_volume >= {{ min_peer_volume }} and volume > 0, lift, null) as peer_lift
    from days
)

select
    * exclude (peer_lift),
    if(count(peer_lift) over same_day >= {{ min_peers }}, median(peer_lift) over same_day, null) as network_lift
from lifts
window same_day as (partition by date)
