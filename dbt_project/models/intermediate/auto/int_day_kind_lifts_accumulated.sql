{% set half_life_days = 730 %}

with

training_days as (select * from {{ ref('training_days') }}),

calendar as (select * from {{ ref('calendar_days') }}),

medians as (select * from {{ ref('int_weekday_medians_measured') }}),

weighted_days as (
    select
        training_days.site,
        training_days.date,
        calendar.day_kind,
        calendar.event_kind,
        calendar.date_kind,
        training_days.volume,
        medians.median_4w,
        -- Only the ratios of weights matter, so any fixed date serves to count from.
        pow(2, (training_days.date - date '2000-01-01') / {{ half_life_days }}) as weight
    from training_days
    inner join calendar on training_days.date = calendar.date
    asof inner join medians
        on
            training_days.site = medians.site
            and calendar.weekday = medians.weekday
            and training_days.date > medians.date
)

select
    {% for kind in ['day_kind', 'event_kind', 'date_kind'] %}
        {{ kind }},
        sum(weight * volume) over (partition by site, {{ kind }} order by date)
        / nullif(sum(weight * median_4w) over (partition by site, {{ kind }} order by date), 0)
            as {{ kind }}_lift,
    {% endfor %}
    site,
    date
from weighted_days
