with

gathered as (
    select
        driver,
        site,
        date,
        known_on,
        value,
        'a loaded file' as origin,
        false as needs_known_on
    from {{ ref('stg_drivers') }}
    {% for driver in own_drivers() %}
        union all
        {{ driver_rows(driver) }}
    {% endfor %}
),

sites as (
    select site from {{ ref('stg_volumes') }}
    union
    select site from {{ ref('stg_monthly_totals') }}
    union
    select site from {{ ref('stg_site_attributes') }}
),

-- A file is checked as it is loaded. A model's rows are first seen here.
validated as (
    select
        *,
        first(origin) over (partition by driver order by origin) as first_origin,
        case
            when origin = 'a loaded file' then null
            when date is null then 'a row has no date. Leave it out.'
            when needs_known_on and known_on is null then format('`known_on` is null on {}. Fill it in.', date)
            when not isfinite(value) then format('`{}` is {} on {}. Use nullif to divide.', driver, value, date)
            when site is not null and site not in (select sites.site from sites)
                then format('no loaded site is named "{}". Correct the name, or leave it out.', site)
            when count(*) over (partition by origin, driver, site, date, known_on) > 1
                then format('it has several rows for {}. Give one for each date, site and known_on.', date)
            when origin != first_origin or driver = 'regional_holiday'
                then format('the name `{}` is taken by another driver. Rename the column.', driver)
        end as fault
    from gathered
    where value is not null
)

select
    driver,
    site,
    date,
    known_on,
    value
from validated
where fault is null or error(format('{} cannot be a driver: {}', origin, fault))
