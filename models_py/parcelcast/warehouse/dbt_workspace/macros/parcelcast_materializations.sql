{#-
DuckDB replaces a table or a view atomically, in one statement. dbt's own way takes ten, which cost more than most of
parcelcast's models do. Users' models, and any with a contract or a hook, are built dbt's way.
-#}

{% materialization table, adapter='duckdb', supported_languages=['sql', 'python'] %}
    {{ return(replace_at_once('table') if is_plain('table') else dbt.materialization_table_duckdb()) }}
{% endmaterialization %}

{% materialization view, adapter='duckdb' %}
    {{ return(replace_at_once('view') if is_plain('view') else dbt.materialization_view_default()) }}
{% endmaterialization %}

{% macro is_plain(kind) %}
    {% set existing = load_cached_relation(this) %}
    {% set extras = [
        model.config.contract.enforced, pre_hooks, post_hooks, config.get('indexes'), config.get('sql_header'),
        config.get('persist_docs'), config.get('grants')
    ] %}
    {{ return(
        model.package_name == 'parcelcast' and model.language == 'sql'
        and not extras | select | list
        and (existing is none or existing.type == kind)
    ) }}
{% endmacro %}

{% macro replace_at_once(kind) %}
    {% call statement('main', auto_begin=false) -%}
        create or replace {{ kind }} {{ this }} as ({{ compiled_code }}
        )
    {%- endcall %}
    {{ return({'relations': [this.incorporate(type=kind)]}) }}
{% endmacro %}
