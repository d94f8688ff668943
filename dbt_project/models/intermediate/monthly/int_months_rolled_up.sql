with

site_days as (select * from {{ ref('int_site_days_listed') }}),

missed_days as (
    select * from {{ ref('int_working_days_judged') }}
    where asked_by = 'monthly' and is_working_day
),

days as (
    select
        site,
        date,
        loaded_volume as volume,
        false as is_missed
    from site_days
    union all
    select
        site,
        date,
        null as volume,
        true as is_missed
    from missed_days
)

select
    site,
    date_trunc('month', date)::date as date,
    sum(volume) as volume,
    not bool_or(is_missed) as is_complete
from days
group by all
