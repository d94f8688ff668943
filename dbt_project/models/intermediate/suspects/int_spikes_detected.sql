{% set times_baseline, times_record, min_volume, min_open_days = 5, 2, 20, 14 %}
{# A real surge is shared by the network, or comes in a peak. These are the most that either can excuse. #}
{% set network_allowance, peak_allowance = 4, 1.5 %}

with

days as (select * from {{ ref('int_volumes_divided_by_baseline') }}),

settings as (select * from {{ ref('stg_settings') }}),

compared as (
    select
        *,
        greatest(baseline_volume, avg(least(volume, 2 * baseline_volume)) over earlier_days) as reference_volume
    from days
    window earlier_days as (partition by site order by date rows between 28 preceding and 1 preceding)
),

candidates as (
    select compared.*
    from compared
    cross join settings
    where
        not settings.is_order_list  -- An order list is lumpy by nature.
        and not compared.is_confirmed
        and compared.volume >= {{ min_volume }}
        and compared.volume >= {{ times_baseline }} * compared.reference_volume * greatest(
            least(coalesce(compared.network_lift, 1), {{ network_allowance }}),
            if(compared.is_peak_day, {{ peak_allowance }}, 1)
        )
)

-- The record is the year's third highest day. So two spikes do not hide a third, and a new level is soon accepted.
select
    candidates.site,
    candidates.date,
    candidates.volume / nullif(candidates.reference_volume, 0) as factor
from candidates
inner join days as earlier
    on candidates.site = earlier.site and earlier.date between candidates.date - 380 and candidates.date - 1
where earlier.volume > 0
group by candidates.site, candidates.date, candidates.volume, candidates.reference_volume
having count(*) >= {{ min_open_days }} and candidates.volume >= {{ times_record }} * max(earlier.volume, 3)[3]
