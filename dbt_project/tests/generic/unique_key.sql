{% test unique_key(model, key_columns) %}

select
    {{ key_columns | join(', ') }},
    count(*) as row_count
from {{ model }}
group by all
having count(*) > 1 or {{ key_columns | join(' is null or ') }} is null

{% endtest %}
