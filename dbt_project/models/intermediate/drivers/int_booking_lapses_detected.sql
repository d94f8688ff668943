{% set min_silent_days, memory_days = 14, 400 %}

with

silences as (
    select
        booked_on,
        booked_on - lag(booked_on) over (order by booked_on) as days_since_booking,
        lead(booked_on) over (order by booked_on) as next_booked_on
    from {{ ref('stg_bookings') }}
    group by booked_on
),

-- A list that is silent for twice as long as it has lately been is taken to be no longer loaded.
deadlines as (
    select
        next_booked_on,
        booked_on + 1 + greatest(
            {{ min_silent_days }},
            2 * max(days_since_booking) over (order by booked_on range interval {{ memory_days }} days preceding)
        )::integer as lapsed_on
    from silences
)

select
    lapsed_on,
    next_booked_on as resumed_on
from deadlines
where next_booked_on is null or next_booked_on > lapsed_on
