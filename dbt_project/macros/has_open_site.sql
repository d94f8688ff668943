{#- Whether some site had volume recently enough to count as open on a date. -#}
{% macro has_open_site(cutoff_date, volumes) -%}
    exists(
        select 1 from (select distinct date from {{ volumes }} where volume > 0) as volume_days
        where {{ cutoff_date }} - volume_days.date between 0 and {{ closed_after_days() }} - 1
    )
{%- endmacro %}
