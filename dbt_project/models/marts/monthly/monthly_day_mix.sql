with

site_days as (select * from {{ ref('site_days') }}),

calendar as (select * from {{ ref('int_calendar_days_classified') }}),

months as (select * from {{ ref('int_site_months_listed') }}),

suspects as (select * from {{ ref('int_suspect_months_detected') }})

select
    months.site,
    months.date,
    calendar.day_type,
    coalesce(sum(site_days.loaded_volume) filter (where not site_days.is_spike), 0) as volume
from site_days
inner join calendar on site_days.date = calendar.date
inner join months on site_days.site = months.site and date_trunc('month', calendar.date)::date = months.date
left join suspects on months.site = suspects.site and months.date = suspects.date
where months.volume is not null and suspects.kind is distinct from 'spike'
group by months.site, months.date, calendar.day_type
