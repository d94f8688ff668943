with

examples as (select * from {{ ref('training_examples') }}),

calendar as (select * from {{ ref('calendar_days') }}),

driver_leads as (select * from {{ ref('driver_leads') }}),

known_drivers as (
    select
        examples.site,
        examples.cutoff_date,
        examples.date,
        map(list(driver_leads.driver), list(driver_leads.value)) as drivers
    from examples
    inner join driver_leads
        on
            examples.site = driver_leads.site
            and examples.date = driver_leads.date
            and examples.days_ahead between driver_leads.shortest_lead_days and driver_leads.longest_lead_days
    group by all
)

select
    examples.* exclude (examples.fold),
    calendar.weekday,
    calendar.day_of_month,
    calendar.month,
    calendar.is_holiday,
    calendar.is_working_day,
    calendar.days_off_before,
    calendar.days_off_after,
    calendar.lost_days_before,
    calendar.lost_days_after,
    calendar.lost_days_in_break,
    calendar.lost_days_2_before,
    calendar.lost_days_2_after,
    calendar.is_peak_day,
    calendar.is_normal_day,
    calendar.days_from_festival,
    calendar.working_days_from_break,
    calendar.days_from_new_year,
    known_drivers.drivers
from examples
inner join calendar on examples.date = calendar.date
left join known_drivers
    on
        examples.site = known_drivers.site
        and examples.cutoff_date = known_drivers.cutoff_date
        and examples.date = known_drivers.date
