select
    training_days.site,
    training_days.date,
    {% for weeks in [1, 2, 4, 13] %}
        median(training_days.volume) over (
            partition by training_days.site, calendar.weekday
            order by training_days.date
            rows between {{ weeks - 1 }} preceding and current row
        ) as median_{{ weeks }}w,
    {% endfor %}
    calendar.weekday
from {{ ref('int_training_days_chosen') }} as training_days
inner join {{ ref('int_calendar_days_described') }} as calendar on training_days.date = calendar.date
where calendar.is_normal_day
