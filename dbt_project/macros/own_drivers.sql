{#-
The users' models that are tagged `driver`, each with its `package`, `name`, `file`, and what it `reads` that could
show it the future. parcelcast writes the list into a workspace's copy of this file.
-#}
{% macro own_drivers() -%}
    {{ return([]) }}
{%- endmacro %}
