{#- Many exports have no row for a shut day. Up to this many quiet days, an absent row means shut rather than lost. -#}
{% macro longest_shutdown_days() -%}
    6
{%- endmacro %}
