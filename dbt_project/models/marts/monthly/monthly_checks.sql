with

months as (select * from {{ ref('int_site_months_listed') }}),

suspects as (select * from {{ ref('int_suspect_months_detected') }}),

-- The checks judge what was loaded, spikes included.
volumes as (
    select
        months.site,
        months.date,
        months.loaded_volume,
        if(suspects.kind = 'spike', months.loaded_volume, months.volume) as volume
    from months
    left join suspects on months.site = suspects.site and months.date = suspects.date
),

compared as (
    select
        *,
        median(volume) filter (where volume > 0) over (partition by site) as median_month_volume,
        count(loaded_volume) over (partition by site order by date) as complete_so_far,
        count(loaded_volume) over (partition by site) as complete_in_all,
        max(volume) over (partition by site order by date rows between 12 preceding and 1 preceding) as recent_maximum
    from volumes
)

select
    site,
    date,
    loaded_volume is null and complete_so_far between 1 and complete_in_all - 1 as is_gap,
    {{ ratio('volume', 'median_month_volume') }} as ratio_to_usual_month,
    {{ ratio('volume', 'recent_maximum') }} as ratio_to_recent_maximum
from compared
