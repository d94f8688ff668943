{#- The median of a window's last few rows. Over so few, DuckDB's own windowed median is ten times as slow. -#}
{% macro short_median(column, window_name, rows) -%}
    list_median([{{ column }}{% for back in range(1, rows) %}, lag({{ column }}, {{ back }}) over {{ window_name }}{% endfor %}])
{%- endmacro %}
