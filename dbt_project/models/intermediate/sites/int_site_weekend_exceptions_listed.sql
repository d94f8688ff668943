with

regional as (select * from {{ ref('stg_regional_weekends') }}),

attributes as (select * from {{ ref('stg_site_attributes') }})

select
    attributes.site,
    regional.date,
    regional.is_weekend
from attributes
inner join regional on attributes.setting = regional.subdivision
where attributes.attribute = 'subdivision'
