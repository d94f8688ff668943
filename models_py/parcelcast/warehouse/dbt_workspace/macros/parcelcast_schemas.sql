{#- Users' models get schemas of their own, so that none can replace the loaded volumes or a result. -#}
{% macro generate_schema_name(custom_schema_name, node) -%}
    features{{ '_' ~ custom_schema_name if custom_schema_name }}
{%- endmacro %}
