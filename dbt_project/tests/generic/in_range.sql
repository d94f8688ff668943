{% test in_range(model, column_name, at_least=0, at_most=1e300) %}

-- Nulls pass. Infinities and NaN fail, because DuckDB sorts them above every number.
select *
from {{ model }}
where {{ column_name }} not between {{ at_least }} and {{ at_most }}

{% endtest %}
