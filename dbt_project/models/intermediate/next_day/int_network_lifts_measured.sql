with

lifts as (select * from {{ ref('int_day_lifts_measured') }}),

-- Each site counts alike, up to a limit, so that one large order does not speak for the network.
days as (
    select
        date,
        is_holiday,
        occasion,
        avg(least(lift, 5)) as lift
    from lifts
    where lift is not null
    group by all
)

select
    date,
    occasion,
    lift,
    avg(lift) over (partition by occasion order by date) as occasion_lift,
    avg(lift) filter (where not is_holiday) over (order by date rows 6 preceding) as lift_7d
from days
