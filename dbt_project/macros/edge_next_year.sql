{#-
Next year's first or last day of a closure, from the last two years'. If both fell on one weekday, so does the next, in
the same week of the year. Otherwise the closure keeps its date, and `pick` chooses between the two years' dates.
-#}
{% macro edge_next_year(latest, earlier, pick) -%}
    if(
        isodow({{ latest }}) = isodow({{ earlier }}),
        {{ latest }} + if(week({{ latest }} + 364) = week({{ latest }}), 364, 371),
        {{ pick }}({{ latest }} + interval 1 year, {{ earlier }} + interval 2 year)::date
    )
{%- endmacro %}
