with

cutoffs as (select distinct cutoff_date from {{ ref('peak_cutoffs') }}),

site_days as (select * from {{ ref('site_days') }}),

compared as (select * from {{ ref('int_days_compared') }}),

-- Many exports have no row for a shut day, so an unreported day counts here, unless it is part of a longer gap.
never_open as (
    select
        cutoffs.cutoff_date,
        site_days.site,
        isodow(site_days.date) as weekday
    from cutoffs
    inner join site_days on site_days.date between cutoffs.cutoff_date - 55 and cutoffs.cutoff_date
    where not site_days.is_set_aside and site_days.quiet_days <= 6
    group by all
    having count(*) >= 3 and min(site_days.quiet_days) > 0
),

opened_for_a_peak as (
    select
        cutoffs.cutoff_date,
        compared.site,
        isodow(compared.date) as weekday
    from cutoffs
    inner join compared on compared.date between cutoffs.cutoff_date - 400 and cutoffs.cutoff_date
    where compared.event != '' and compared.volume > 0 and compared.normal_volume = 0
)

select * from never_open
except
select * from opened_for_a_peak
