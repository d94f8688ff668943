with

earlier as (select * from {{ ref('int_earlier_peaks_summarized') }}),

site_days as (select * from {{ ref('site_days') }})

-- Only days reported in both years are compared.
select
    earlier.peak,
    earlier.cutoff_date,
    earlier.site,
    {{ ratio('sum(this_year.volume)', 'sum(last_year.volume)') }} as yearly_growth
from earlier
inner join site_days as this_year
    on earlier.site = this_year.site and this_year.date between earlier.cutoff_date - 55 and earlier.cutoff_date
inner join site_days as last_year
    on this_year.site = last_year.site and this_year.date - earlier.days_to_last_year = last_year.date
where this_year.volume is not null and last_year.volume is not null
group by all
having count(*) >= 7
