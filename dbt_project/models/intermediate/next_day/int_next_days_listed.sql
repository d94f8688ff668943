{% set max_days = 14 %}

with

site_days as (select * from {{ ref('site_days') }}),

as_of_dates as (select * from {{ ref('stg_as_of_dates') }}),

live_cutoffs as (
    select max(date) as cutoff_date from site_days
    union
    select as_of_date from as_of_dates
),

-- Every cutoff teaches tomorrow and one later day, in rotation. All of them would multiply the rows by 14.
examples as (
    select
        site,
        date as cutoff_date,
        unnest([1, 2 + (date - date '1900-01-01' + unicode(md5(site))) % {{ max_days - 1 }}])::integer as days_ahead
    from site_days
),

live as (
    select
        site_days.site,
        site_days.date as cutoff_date,
        unnest(generate_series(1, {{ max_days }}))::integer as days_ahead
    from site_days
    inner join live_cutoffs on site_days.date = live_cutoffs.cutoff_date
),

listed as (
    select
        *,
        true as is_example
    from examples
    union all
    select
        *,
        false as is_example
    from live
)

select
    site,
    cutoff_date,
    cutoff_date + days_ahead as date,
    days_ahead,
    bool_or(is_example) as is_example
from listed
group by all
