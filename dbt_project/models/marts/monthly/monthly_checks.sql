with

-- The checks judge what was loaded, spikes included.
months as (
    select * replace (if(suspicion = 'spike', loaded_volume, volume) as volume)
    from {{ ref('monthly_features') }}
),

compared as (
    select
        *,
        median(volume) filter (where volume > 0) over (partition by site) as usual_volume,
        count(loaded_volume) over (partition by site order by date) as complete_so_far,
        count(loaded_volume) over (partition by site) as complete_in_all,
        max(volume) over (partition by site order by date rows between 12 preceding and 1 preceding) as recent_maximum
    from months
)

select
    site,
    date,
    loaded_volume is null and complete_so_far between 1 and complete_in_all - 1 as is_gap,
    {{ ratio('volume', 'usual_volume') }} as ratio_to_usual_month,
    {{ ratio('volume', 'recent_maximum') }} as ratio_to_recent_maximum
from compared
