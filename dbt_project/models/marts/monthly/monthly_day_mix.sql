with

site_days as (select * from {{ ref('int_site_days_listed') }}),

day_types as (select * from {{ ref('int_day_types_named') }}),

months as (select * from {{ ref('monthly_features') }})

select
    months.site,
    months.date,
    day_types.day_type,
    coalesce(sum(site_days.loaded_volume) filter (where not site_days.is_spike), 0) as volume
from site_days
inner join day_types on site_days.date = day_types.date
inner join months on site_days.site = months.site and day_types.month_date = months.date
where months.volume is not null
group by months.site, months.date, day_types.day_type
