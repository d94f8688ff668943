with

revisions as (
    select * from {{ ref('driver_values') }}
    where known_on < date
),

-- A revision never stands if one of a higher precedence was known as early.
standing as (
    select * from revisions
    qualify precedence = max(precedence) over (partition by driver, site, date order by known_on)
),

spans as (
    select
        driver,
        site,
        date,
        coalesce(date - lead(known_on) over (partition by driver, site, date order by known_on), 0)::integer + 1
            as shortest_lead_days,
        (date - known_on)::integer as longest_lead_days,
        value
    from standing
)

select *
from spans
where value is not null
