with

cutoffs as (select distinct cutoff_date from {{ ref('peak_cutoffs') }}),

site_days as (select * from {{ ref('site_days') }}),

calendar as (select * from {{ ref('calendar_days') }}),

compared as (select * from {{ ref('int_days_compared') }}),

holidays as (
    select
        site_days.site,
        site_days.date,
        site_days.volume,
        unnest(list_append(string_split(calendar.holiday_name, '; '), 'any holiday')) as holiday_name
    from site_days
    inner join calendar on site_days.date = calendar.date
    left join compared on site_days.site = compared.site and site_days.date = compared.date
    -- A zero says nothing of the holiday on a weekday when the site is shut anyway, or in a long silence.
    where
        calendar.is_holiday
        and not site_days.is_set_aside
        and site_days.quiet_days < 14
        and (site_days.volume > 0 or coalesce(compared.normal_volume > 0, not calendar.is_weekend))
)

select
    cutoffs.cutoff_date,
    holidays.site,
    holidays.holiday_name,
    -- A reported zero counts double an absent row, and it takes more to speak for all holidays than for one.
    coalesce(max(holidays.volume), 0) = 0
    and count(*) + count(holidays.volume) >= if(holidays.holiday_name = 'any holiday', 6, 2) as is_shut
from cutoffs
inner join holidays on holidays.date between cutoffs.cutoff_date - 800 and cutoffs.cutoff_date
group by cutoffs.cutoff_date, holidays.site, holidays.holiday_name
