{#- A window over a site's earlier months, counted on the calendar so that a missing month shifts nothing. -#}
{% macro months_back(first, last) -%}
    partition by site order by date range between interval {{ first }} month preceding and interval {{ last }} month preceding
{%- endmacro %}
