{% set min_peers, min_peer_volume = 4, 10 %}

with

volumes as (select * from {{ ref('int_volumes_joined') }}),

calendar as (select * from {{ ref('int_calendar_days_described') }}),

own_holidays as (select * from {{ ref('int_own_holidays_listed') }}),

periods as (select * from {{ ref('int_periods_spread') }}),

-- The usual volume is slow to move, so that a change shows against it for some weeks.
days as (
    select
        volumes.site,
        volumes.date,
        volumes.volume,
        calendar.days_to_last_year,
        calendar.is_peak_day,
        coalesce(periods.is_confirmed, false) as is_confirmed,
        not calendar.is_by_holiday_break and not calendar.is_around_break and own_holidays.site is null as is_plain_day,
        median(if(is_plain_day, volumes.volume, null)) over earlier_weeks as usual_volume,
        count(*) filter (where is_plain_day) over earlier_weeks >= 3 as has_habit
    from volumes
    inner join calendar on volumes.date = calendar.date
    left join own_holidays on volumes.site = own_holidays.site and volumes.date = own_holidays.date
    left join periods on volumes.site = periods.site and volumes.date = periods.date
    where periods.is_set_aside is not true
    window earlier_weeks as (
        partition by volumes.site, calendar.weekday order by volumes.date rows between 15 preceding and 1 preceding
    )
),

lifts as (
    select
        * exclude (has_habit),
        if(has_habit, {{ ratio('volume', 'usual_volume') }}, null) as lift,
        if(usual_volume >= {{ min_peer_volume }} and volume > 0, lift, null) as peer_lift
    from days
)

select
    * exclude (peer_lift),
    if(count(peer_lift) over same_day >= {{ min_peers }}, median(peer_lift) over same_day, null) as network_lift
from lifts
window same_day as (partition by date)
