{#-
parcelcast skips a build when its note says that the models are current. Whoever runs dbt may change any of them, so
every build starts by deleting that note. parcelcast writes it again after a build of its own has succeeded.
-#}
{% macro forget_builds() -%}
    {%- if execute and flags.WHICH != 'test' -%}
        delete from meta.builds where job = 'dbt build'
    {%- endif -%}
{%- endmacro %}
