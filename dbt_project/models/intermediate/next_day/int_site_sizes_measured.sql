with

spine as (select * from {{ ref('int_order_days_filled') }}),

settings as (select * from {{ ref('stg_settings') }}),

totals as (
    select
        site,
        date,
        known_to,
        coalesce(avg(volume) over so_far, 0) as mean_volume,
        avg(volume) filter (where volume > 0) over so_far as mean_order,
        mean_order + 2 * coalesce(stddev_samp(volume) filter (where volume > 0) over so_far, 0) as outlier_limit
    from spine
    window so_far as (partition by site order by date)
),

-- A cutoff whose own volume looks partial keeps the figures of the day before.
sites as (
    select
        site,
        date as cutoff_date,
        if(known_to < date, lag(mean_volume) over by_date, mean_volume) as mean_volume,
        if(known_to < date, lag(outlier_limit) over by_date, outlier_limit) as outlier_limit
    from totals
    window by_date as (partition by site order by date)
),

thresholds as (
    select
        cutoff_date,
        quantile_cont(mean_volume, [1 / 3, 2 / 3]) as terciles
    from sites
    group by cutoff_date
)

select
    sites.*,
    case
        when sites.mean_volume < coalesce(settings.size_thresholds[1], thresholds.terciles[1]) then 'small'
        when sites.mean_volume <= coalesce(settings.size_thresholds[2], thresholds.terciles[2]) then 'medium'
        else 'large'
    end as size_group
from sites
inner join thresholds on sites.cutoff_date = thresholds.cutoff_date
cross join settings
