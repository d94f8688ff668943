{% set min_share = 0.05 %}

with

horizons as (select * from {{ ref('int_tree_horizons_listed') }}),

medians as (select * from {{ ref('int_weekday_medians_measured') }}),

weekdays as (
    select
        *,
        unnest(range(1, 8)) as weekday
    from horizons
),

levels as (
    select
        weekdays.*,
        {% for weeks in [1, 2, 4, 13] %}
            avg(medians.median_{{ weeks }}w) over same_site as level_{{ weeks }}w,
        {% endfor %}
        medians.median_13w
    from weekdays
    asof left join medians
        on
            weekdays.site = medians.site
            and weekdays.weekday = medians.weekday
            and weekdays.known_to >= medians.date
    window same_site as (partition by weekdays.fold, weekdays.cutoff_date, weekdays.site)
)

select
    fold,
    cutoff_date,
    site,
    known_to,
    lift_date,
    first_date,
    last_date,
    weekday,
    level_4w as level,
    {% for weeks in [1, 2, 13] %}
        level_{{ weeks }}w / level_4w as level_{{ weeks }}w_ratio,
        median(level_{{ weeks }}w / level_4w) over same_fold as network_level_{{ weeks }}w_ratio,
    {% endfor %}
    -- The floor leaves something to multiply at a site that opens on Sundays only in a peak.
    greatest(coalesce(median_13w / level_13w, 1), {{ min_share }}) as weekday_share,
    level_4w * weekday_share as weekday_level
from levels
where level_4w > 0 and level_13w > 0
window same_fold as (partition by fold, cutoff_date)
