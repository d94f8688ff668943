with

regional as (select * from {{ ref('stg_regional_holidays') }}),

calendar as (select * from {{ ref('stg_calendar_days') }}),

sites as (
    select
        site,
        setting as subdivision
    from {{ ref('stg_site_attributes') }}
    where attribute = 'subdivision'
)

select
    sites.site,
    calendar.date,
    regional.date is not null as is_holiday,
    regional.holiday_name
from sites
cross join calendar
left join regional on sites.subdivision = regional.subdivision and calendar.date = regional.date
where calendar.is_holiday != (regional.date is not null)
