-- The features come through a table of lookback days. This takes another way to two of them, straight from the days.
with

features as (
    select distinct
        site,
        cutoff_date,
        volume_1d_back,
        week_average
    from {{ ref('peak_day_features') }}
),

weeks as (
    select
        site,
        date,
        if(known_to = date, volume, null) as last_volume,
        list_append(list(volume) over six_days_before, last_volume) as volumes
    from {{ ref('site_days') }}
    window six_days_before as (partition by site order by date rows between 6 preceding and 1 preceding)
)

select features.*
from features
inner join weeks on features.site = weeks.site and features.cutoff_date = weeks.date
where
    features.volume_1d_back is distinct from weeks.last_volume
    or abs(features.week_average - list_avg(weeks.volumes)) > 1e-9 * features.week_average
