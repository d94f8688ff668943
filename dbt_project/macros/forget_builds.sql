{#- parcelcast remembers what each model was built from. Whoever runs dbt, that no longer holds for those it rebuilds. -#}
{% macro forget_builds() -%}
    {%- if execute and selected_resources and flags.WHICH != 'test' -%}
        update meta.builds set fingerprint = null where job in ('{{ selected_resources | join("', '") }}')
    {%- endif -%}
{%- endmacro %}
