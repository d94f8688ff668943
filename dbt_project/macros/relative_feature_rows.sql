{#-
The trees' features, with one row for each day of each horizon in `levels`. The days that they forecast and the examples
that they learn from both come from here. The arguments name the relations to read.
-#}
{% macro relative_feature_rows(levels, lifts, training_days, calendar) -%}
{%- set cycles, kinds = [14, 28], ['day_kind', 'event_kind', 'date_kind'] -%}

with

non_holidays as (
    select training_days.*
    from {{ training_days }} as training_days
    inner join {{ calendar }} as calendar on training_days.date = calendar.date
    where not calendar.is_holiday
),

days as (
    select
        levels.*,
        {% for kind in kinds %}
            calendar.{{ kind }},
        {% endfor %}
        {% for days in cycles %}
            calendar.date - {{ days }} * greatest(ceil((calendar.date - levels.known_to) / {{ days }}), 1)::integer
                as cycle_{{ days }}d_date,
        {% endfor %}
        calendar.date
    from {{ levels }} as levels
    inner join {{ calendar }} as calendar
        on levels.weekday = calendar.weekday and calendar.date between levels.first_date and levels.last_date
)

select
    days.fold,
    days.cutoff_date,
    days.site,
    days.date,
    days.level,
    days.weekday_share,
    {% for weeks in [1, 2, 13] %}
        days.level_{{ weeks }}w_ratio,
        days.network_level_{{ weeks }}w_ratio,
    {% endfor %}
    {% for days in cycles %}
        cycle_{{ days }}d.volume / days.weekday_level as cycle_{{ days }}d_ratio,
        median(cycle_{{ days }}d.volume / days.weekday_level) over same_day as network_cycle_{{ days }}d_ratio,
    {% endfor %}
    {% for kind in kinds %}
        same_{{ kind }}.{{ kind }}_lift,
    {% endfor %}
    days.weekday_level as normal_volume
from days
left join non_holidays as cycle_14d on days.site = cycle_14d.site and days.cycle_14d_date = cycle_14d.date
left join non_holidays as cycle_28d on days.site = cycle_28d.site and days.cycle_28d_date = cycle_28d.date
{% for kind in kinds %}
    asof left join {{ lifts }} as same_{{ kind }}
        on
            days.site = same_{{ kind }}.site
            and days.{{ kind }} = same_{{ kind }}.{{ kind }}
            and days.lift_date >= same_{{ kind }}.date
{% endfor %}
window same_day as (partition by days.fold, days.cutoff_date, days.date)
{%- endmacro %}
