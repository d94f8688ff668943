{% set times_usual, times_record, min_volume, min_open_days = 5, 2, 20, 14 %}
{# A real surge is shared by the network, or comes in a peak. These are the most that either can excuse. #}
{% set network_allowance, peak_allowance = 4, 1.5 %}

with

days as (select * from {{ ref('int_volumes_compared') }}),

settings as (select * from {{ ref('stg_settings') }}),

sized as (
    select
        *,
        greatest(usual_volume, avg(least(volume, 2 * usual_volume)) over earlier_days) as expected_volume
    from days
    window earlier_days as (partition by site order by date rows between 28 preceding and 1 preceding)
),

candidates as (
    select sized.*
    from sized
    cross join settings
    where
        not settings.is_order_list  -- lumps are its nature
        and not sized.is_confirmed
        and sized.volume >= {{ min_volume }}
        and sized.volume >= {{ times_usual }} * sized.expected_volume * greatest(
            least(coalesce(sized.network_lift, 1), {{ network_allowance }}),
            if(sized.is_peak_day, {{ peak_allowance }}, 1)
        )
)

-- The record is the year's third highest day. So two spikes hide no third, and a new level soon stops being one.
select
    candidates.site,
    candidates.date,
    candidates.usual_volume,
    candidates.volume / nullif(candidates.expected_volume, 0) as factor
from candidates
inner join days as earlier
    on candidates.site = earlier.site and earlier.date between candidates.date - 380 and candidates.date - 1
where earlier.volume > 0
group by candidates.site, candidates.date, candidates.volume, candidates.usual_volume, candidates.expected_volume
having count(*) >= {{ min_open_days }} and candidates.volume >= {{ times_record }} * max(earlier.volume, 3)[3]
