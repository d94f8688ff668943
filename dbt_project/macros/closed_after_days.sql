{#- A site that has had no volume for this many days counts as closed. -#}
{% macro closed_after_days() -%}
    28
{%- endmacro %}
