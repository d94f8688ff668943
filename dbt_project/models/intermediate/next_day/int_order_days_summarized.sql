with

site_days as (select * from {{ ref('site_days') }}),

settings as (select * from {{ ref('stg_settings') }}),

tomorrows as (
    select * from {{ ref('int_next_day_targets_listed') }}
    where days_ahead = 1
),

-- An unreported day off had no orders. An unreported working day stays unknown.
filled as (
    select
        site_days.site,
        site_days.date,
        site_days.known_to,
        site_days.date - site_days.known_to as partial_days,
        site_days.quiet_days,
        isodow(site_days.date) as weekday,
        coalesce(tomorrows.is_working_day, true) as is_working_day,
        coalesce(site_days.volume, if(tomorrows.is_working_day or site_days.is_set_aside, null, 0)) as volume
    from site_days
    left join tomorrows on site_days.site = tomorrows.site and site_days.date = tomorrows.date
),

-- The site's size leaves out the day itself if that looks partial.
rolling as (
    select
        *,
        {% for days in [7, 28, 91, 365] %}
            avg(volume) over (so_far rows {{ days - 1 }} preceding) as mean_{{ days }}d,
            avg((volume > 0)::integer) over (so_far rows {{ days - 1 }} preceding) as order_share_{{ days }}d,
        {% endfor %}
        coalesce(avg(volume) over known_days, 0) as mean_volume,
        avg(nullif(volume, 0)) over known_days
        + 2 * coalesce(stddev_samp(nullif(volume, 0)) over known_days, 0) as outlier_limit
    from filled
    window
        so_far as (partition by site order by date),
        known_days as (so_far rows between unbounded preceding and partial_days preceding)
),

thresholds as (
    select
        date,
        quantile_cont(mean_volume, [1 / 3, 2 / 3]) as terciles
    from rolling
    group by date
)

select
    rolling.*,
    case
        when rolling.mean_volume < coalesce(settings.size_thresholds[1], thresholds.terciles[1]) then 'small'
        when rolling.mean_volume <= coalesce(settings.size_thresholds[2], thresholds.terciles[2]) then 'medium'
        else 'large'
    end as size_group
from rolling
inner join thresholds on rolling.date = thresholds.date
cross join settings
