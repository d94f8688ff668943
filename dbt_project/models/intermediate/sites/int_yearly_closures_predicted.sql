{# A silence is long if it lasts a week, and several times the site's usual gap between days with volume. #}
{% set min_days, times_usual_gap = 7, 5 %}
{# Two years' silences match if their edges are within a tenth of their length, or within this many days. #}
{% set min_margin_days = 6 %}

with

volumes as (select * from {{ ref('int_volumes_merged_into_successors') }}),

gaps as (
    select
        site,
        date + 1 as start_date,
        lead(date) over by_date - 1 as end_date,
        date - lag(date) over by_date as days_since_last
    from volumes
    where volume > 0
    window by_date as (partition by site order by date)
),

silences as (
    select
        *,
        greatest({{ min_margin_days }}, (end_date - start_date) // 10)::integer as margin_days
    from gaps
    qualify end_date - start_date + 1 >= greatest(
        {{ min_days }},
        {{ times_usual_gap }} * avg(least(days_since_last, 4 * {{ min_days }}))
            over (partition by site order by start_date rows 59 preceding)
    )
),

-- Where the two years differ, only the days that both had are predicted. The habit is known once the site reopens.
predicted as (
    select
        latest.site,
        latest.end_date + 1 as known_date,
        latest.margin_days,
        {{ edge_next_year('latest.start_date', 'earlier.start_date', 'greatest') }} as start_date,
        {{ edge_next_year('latest.end_date', 'earlier.end_date', 'least') }} as end_date
    from silences as latest
    inner join silences as earlier
        on
            latest.site = earlier.site
            and abs(latest.start_date - earlier.start_date - 365) <= latest.margin_days
            and abs(latest.end_date - earlier.end_date - 365) <= latest.margin_days
)

-- The prediction is given up as soon as the site has volume well inside it.
select
    predicted.site,
    predicted.start_date,
    predicted.end_date,
    predicted.margin_days,
    predicted.known_date,
    least(predicted.end_date + predicted.margin_days, min(volumes.date) - 1) as last_cutoff_date
from predicted
left join volumes
    on
        predicted.site = volumes.site
        and volumes.volume > 0
        and volumes.date between predicted.start_date + predicted.margin_days // 2 and predicted.end_date
group by predicted.site, predicted.start_date, predicted.end_date, predicted.margin_days, predicted.known_date
