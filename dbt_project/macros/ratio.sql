{#- DuckDB's x / 0 is inf, which passes not_null and poisons a model. This gives null instead. -#}
{% macro ratio(numerator, denominator) -%}
    ({{ numerator }}) / nullif({{ denominator }}, 0)
{%- endmacro %}
