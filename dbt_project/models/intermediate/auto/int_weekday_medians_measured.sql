with

training_days as (select * from {{ ref('training_days') }}),

calendar as (select * from {{ ref('calendar_days') }})

select
    training_days.site,
    training_days.date,
    {% for weeks in [1, 2, 4] %}
        {{ short_median('training_days.volume', 'weeks_13', weeks) }} as median_{{ weeks }}w,
    {% endfor %}
    median(training_days.volume) over weeks_13 as median_13w,
    calendar.weekday
from training_days
inner join calendar on training_days.date = calendar.date
where calendar.is_normal_day
window weeks_13 as (partition by training_days.site, calendar.weekday order by training_days.date rows 12 preceding)
