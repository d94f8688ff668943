{# A day is low below these shares of what the days before it suggest, in the whole network or at one site alone. #}
{% set network_share, site_share, times_noise = 0.72, 0.55, 4 %}
{% set min_volume = 10 %}

with

days as (select * from {{ ref('int_volumes_divided_by_baseline') }}),

settings as (select * from {{ ref('stg_settings') }}),

shares as (
    select
        site,
        date,
        days_to_last_year,
        is_confirmed,
        {{ ratio('lift * sum(baseline_volume) over just_before', 'sum(volume) over just_before') }}
            as share_of_expected
    from days
    where is_plain_day and lift is not null
    window just_before as (partition by site order by date rows between 4 preceding and 1 preceding)
    -- A day that is quiet anyway says little.
    qualify baseline_volume >= greatest({{ min_volume }}, 0.2 * avg(baseline_volume) over just_before)
),

flagged as (
    select
        *,
        avg(least(abs(share_of_expected - 1), 1)) filter (where share_of_expected is not null)
            over eight_weeks as noise,
        count(share_of_expected) over same_day >= 3
        and median(share_of_expected) over same_day < {{ network_share }} as is_network_low,
        share_of_expected < least({{ site_share }}, 1 - {{ times_noise }} * noise)
        or (is_network_low and share_of_expected < 0.9) as is_low
    from shares
    window
        eight_weeks as (partition by site order by date rows between 56 preceding and 1 preceding),
        same_day as (partition by date)
)

-- A day that was as low a year ago is a custom that the calendar lacks, like New Year's Eve.
select
    flagged.site,
    flagged.date,
    flagged.share_of_expected as factor
from flagged
cross join settings
left join flagged as same_date on flagged.site = same_date.site and flagged.date - interval 1 year = same_date.date
left join flagged as same_peak_day
    on flagged.site = same_peak_day.site and flagged.date - flagged.days_to_last_year = same_peak_day.date
where
    flagged.is_low
    and not flagged.is_confirmed
    and not settings.is_order_list
    and same_date.is_low is not true
    and same_peak_day.is_low is not true
