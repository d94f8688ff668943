{# How low a day must be, against the days just before it: in the whole network, or at one site alone. #}
{% set network_share, site_share, times_noise = 0.72, 0.55, 4 %}
{% set min_volume = 10 %}

with

days as (select * from {{ ref('int_volumes_compared') }}),

settings as (select * from {{ ref('stg_settings') }}),

shares as (
    select
        site,
        date,
        days_to_last_year,
        is_confirmed,
        {{ ratio('lift * sum(usual_volume) over just_before', 'sum(volume) over just_before') }} as kept_share
    from days
    where is_plain_day and lift is not null
    window just_before as (partition by site order by date rows between 4 preceding and 1 preceding)
    -- A day that is quiet anyway says little.
    qualify usual_volume >= greatest({{ min_volume }}, 0.2 * avg(usual_volume) over just_before)
),

judged as (
    select
        *,
        avg(least(abs(kept_share - 1), 1)) filter (where kept_share is not null) over eight_weeks as noise,
        count(kept_share) over same_day >= 3 and median(kept_share) over same_day < {{ network_share }}
            as is_network_low,
        kept_share < least({{ site_share }}, 1 - {{ times_noise }} * noise)
        or (is_network_low and kept_share < 0.9) as is_low
    from shares
    window
        eight_weeks as (partition by site order by date rows between 56 preceding and 1 preceding),
        same_day as (partition by date)
)

-- A day that was as low a year ago is a custom that the calendar lacks, like New Year's Eve.
select
    judged.site,
    judged.date,
    judged.kept_share as factor
from judged
cross join settings
left join judged as same_date on judged.site = same_date.site and judged.date - interval 1 year = same_date.date
left join judged as same_place
    on judged.site = same_place.site and judged.date - judged.days_to_last_year = same_place.date
where
    judged.is_low
    and not judged.is_confirmed
    and not settings.is_order_list
    and same_date.is_low is not true
    and same_place.is_low is not true
