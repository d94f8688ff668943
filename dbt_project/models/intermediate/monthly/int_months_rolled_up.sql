with

site_days as (select * from {{ ref('site_days') }}),

calendar as (select * from {{ ref('int_days_flagged') }}),

spans as (
    select
        site,
        date_trunc('month', min(date))::date as first_date,
        last_day(max(date)) as last_date
    from site_days
    group by site
),

-- Many exports have no row for a shut day. It is only missed if the site has lately worked on that weekday.
days as (
    select
        spans.site,
        calendar.date,
        site_days.loaded_volume,
        coalesce(max(site_days.loaded_volume) over recent_weeks > 0, calendar.is_working_day)
        and not calendar.is_holiday as is_expected
    from spans
    inner join calendar on calendar.date between spans.first_date and spans.last_date
    left join site_days on spans.site = site_days.site and calendar.date = site_days.date
    window recent_weeks as (
        partition by spans.site, calendar.weekday order by calendar.date rows between 8 preceding and 1 preceding
    )
)

select
    site,
    date_trunc('month', date)::date as date,
    sum(loaded_volume) as volume,
    count(*) filter (where is_expected and loaded_volume is null) = 0 as is_complete
from days
group by all
