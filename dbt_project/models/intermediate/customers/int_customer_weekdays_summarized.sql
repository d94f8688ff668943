with

customer_days as (select * from {{ ref('int_customer_days_listed') }}),

lookback as (select * from {{ ref('int_lookback_volumes_listed') }}),

cutoffs as (
    select cutoff_date from {{ ref('peak_targets') }}
    union distinct
    select start_date - 1 as cutoff_date from {{ ref('int_customer_peaks_selected') }}
),

summed as (
    select
        customer_days.site,
        lookback.cutoff_date,
        lookback.weekday,
        customer_days.customer,
        sum(customer_days.volume) as volume,
        count(*) as days
    from cutoffs
    inner join lookback on cutoffs.cutoff_date = lookback.cutoff_date
    inner join customer_days on lookback.site = customer_days.site and lookback.date = customer_days.date
    where lookback.normal_weeks_back <= 4
    group by all
)

-- Every recorded day has a row for the remainder, so the largest count is the site's number of days.
select
    site,
    cutoff_date,
    weekday,
    customer,
    volume / max(days) over (partition by site, cutoff_date, weekday) as mean_volume
from summed
