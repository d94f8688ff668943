with

calendar as (select * from {{ ref('calendar_days') }}),

folds as (select * from {{ ref('folds') }}),

site_days as (select * from {{ ref('site_days') }}),

shifts as (
    select distinct
        folds.cutoff_date,
        calendar.days_to_last_year
    from folds
    inner join calendar on calendar.date between folds.start_date and folds.end_date
),

eight_weeks as (
    select
        *,
        cutoff_date - unnest(range(56))::integer as date
    from shifts
)

-- Only days reported in both years are compared.
select
    eight_weeks.cutoff_date,
    eight_weeks.days_to_last_year,
    this_year.site,
    {{ ratio('sum(this_year.volume)', 'sum(last_year.volume)') }} as yearly_growth
from eight_weeks
inner join site_days as this_year on eight_weeks.date = this_year.date
inner join site_days as last_year
    on this_year.site = last_year.site and this_year.date - eight_weeks.days_to_last_year = last_year.date
where
    this_year.volume is not null
    and last_year.volume is not null
    and (this_year.date < eight_weeks.cutoff_date or this_year.known_to = this_year.date)
group by all
having count(*) >= 7
