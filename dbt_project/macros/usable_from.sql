{#-
The first cutoff at which a row of `site_days` may be used. A day that looks only partly loaded is set aside while it is
the last day, so it is usable from the next one.
-#}
{% macro usable_from(alias=none) -%}
    {%- set prefix = alias ~ '.' if alias else '' -%}
    {{ prefix }}date + ({{ prefix }}known_to < {{ prefix }}date)::integer
{%- endmacro %}
