{#- A user's driver model as rows of (driver, site, date, known_on, value, origin): one driver for each figure. -#}
{% macro driver_rows(driver) -%}
    {%- set relation = ref(driver.package, driver.name) -%}
    {%- set types = {} -%}
    {%- for column in (adapter.get_columns_in_relation(relation) if execute else []) -%}
        {%- do types.update({column.name | lower: column.dtype | lower}) -%}
    {%- endfor -%}
    {%- set figures = types | reject('in', ['site', 'date', 'known_on']) | list -%}
    {%- if execute -%}{%- do check_driver_columns(driver, types, figures) -%}{%- endif -%}

    {%- for figure in figures %}
        select
            '{{ figure | replace("'", "''") }}' as driver,
            {{ 'site' if 'site' in types else 'null' }}::varchar as site,
            date::date as date,
            {{ 'known_on' if 'known_on' in types else 'null' }}::date as known_on,
            "{{ figure | replace('"', '""') }}"::double as value,
            '{{ driver.file | replace("'", "''") }}' as origin,
            {{ driver.reads is not none }} as needs_known_on
        from {{ relation }}
        {{ 'union all' if not loop.last }}
    {%- endfor -%}
{%- endmacro %}


{% macro check_driver_columns(driver, types, figures) -%}
    {%- set numeric = '(u?(tiny|small|big|huge)int|u?integer|float|double|decimal.*|boolean)$' -%}
    {%- set faults = [] -%}
    {%- if driver.reads and 'known_on' not in types -%}
        {%- do faults.append(
            'it reads ' ~ driver.reads ~ ', so a backtest could see past its cutoff. Add a column `known_on`: the '
            ~ 'latest date whose figures the row uses.'
        ) -%}
    {%- endif -%}
    {%- if 'date' not in types -%}{%- do faults.append('it needs a column `date`.') -%}{%- endif -%}
    {%- if not figures -%}{%- do faults.append('it needs a column of numbers.') -%}{%- endif -%}
    {%- for name in ['date', 'known_on'] if name in types and not types[name].startswith(('date', 'timestamp')) -%}
        {%- do faults.append('`' ~ name ~ '` is ' ~ types[name] ~ '. Cast it to a date.') -%}
    {%- endfor -%}
    {%- for name in figures if not modules.re.match(numeric, types[name]) -%}
        {%- do faults.append('`' ~ name ~ '` is ' ~ types[name] ~ '. Cast it to a number, or leave it out.') -%}
    {%- endfor -%}
    {%- if faults -%}
        {%- do exceptions.raise_compiler_error(driver.file ~ ' cannot be a driver: ' ~ faults[0]) -%}
    {%- endif -%}
{%- endmacro %}
