{#-
Whether some days without volume show that a site was shut. At a site that has volume on most days, they do. At one that
seldom has any, there must be so many of them that chance would hardly explain it.
-#}
{% macro is_beyond_chance(empty_days, order_share) -%}
    ({{ order_share }} >= 0.5 or pow(1 - {{ order_share }}, {{ empty_days }}) < 0.002)
{%- endmacro %}
