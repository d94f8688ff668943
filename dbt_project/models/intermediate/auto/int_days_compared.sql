{% set half_life_days = 730 %}

with

training_days as (select * from {{ ref('int_training_days_chosen') }}),

calendar as (select * from {{ ref('int_days_placed') }}),

normal_weeks as (select * from {{ ref('int_normal_weeks_smoothed') }}),

compared as (
    select
        training_days.site,
        training_days.date,
        calendar.day_kind,
        calendar.event_kind,
        calendar.date_kind,
        training_days.volume,
        normal_weeks.median_4w as normal_volume,
        -- Only the ratios of weights matter, so any fixed date serves to count from.
        pow(2, (training_days.date - date '2000-01-01') / {{ half_life_days }}) as weight
    from training_days
    inner join calendar on training_days.date = calendar.date
    asof inner join normal_weeks
        on
            training_days.site = normal_weeks.site
            and calendar.weekday = normal_weeks.weekday
            and training_days.date > normal_weeks.date
)

select
    {% for kind in ['day_kind', 'event_kind', 'date_kind'] %}
        {{ kind }},
        sum(weight * volume) over (partition by site, {{ kind }} order by date)
        / nullif(sum(weight * normal_volume) over (partition by site, {{ kind }} order by date), 0)
            as {{ kind }}_lift,
    {% endfor %}
    site,
    date
from compared
