{#-
parcelcast skips a build when its note says that the models are current. Whoever runs dbt may change any of them, so
every build starts by deleting that note. parcelcast writes it again after a build of its own has succeeded.

As a package of another project, this also runs on databases that are no workspace, and leaves those alone.
-#}
{% macro forget_builds() -%}
    {%- if execute and flags.WHICH != 'test' and target.type == 'duckdb' -%}
        {%- set find_note_table -%}
            select 1 from duckdb_columns()
            where database_name = current_database() and schema_name = 'meta'
                and (table_name, column_name) in (('builds', 'job'), ('workspace', 'format_version'))
        {%- endset -%}
        {%- if run_query(find_note_table) | length == 2 -%}
            delete from meta.builds where job = 'dbt build'
        {%- endif -%}
    {%- endif -%}
{%- endmacro %}
