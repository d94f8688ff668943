with

volumes as (select * from {{ ref('int_volumes_merged_into_successors') }}),

calendar as (select * from {{ ref('stg_calendar_days') }}),

holiday_exceptions as (select * from {{ ref('int_site_holiday_exceptions_listed') }}),

periods as (select * from {{ ref('int_periods_expanded_to_days') }}),

empty_days as (select * from {{ ref('int_empty_days_explained') }}),

spikes as (select * from {{ ref('int_spikes_detected') }}),

partial_days as (select * from {{ ref('int_partial_days_detected') }}),

capped_days as (select * from {{ ref('int_capped_days_estimated') }}),

settings as (select * from {{ ref('stg_settings') }}),

last_loaded as (select max(date) as last_date from volumes),

-- A site's history starts with its first positive volume: zeros before it opened are not demand.
openings as (
    select
        site,
        min(date) as opened_date
    from volumes
    where volume > 0
    group by site
),

-- `day_number` passes over the days that are set aside, so that a declared or yearly closure is no silence.
days as (
    select
        openings.site,
        calendar.date,
        coalesce(volumes.volume, if(settings.is_order_list, 0, null)) as loaded_volume,
        volumes.contract_volume,
        coalesce(holiday_exceptions.is_holiday, calendar.is_holiday) as is_holiday,
        if(holiday_exceptions.site is null, calendar.holiday_name, holiday_exceptions.holiday_name) as holiday_name,
        coalesce(periods.is_confirmed, false) as is_confirmed,
        coalesce(periods.is_set_aside or (empty_days.kind = 'outage' and periods.is_confirmed is not true), false)
            as is_set_aside,
        coalesce(empty_days.kind = 'yearly_closure', false) as is_yearly_closure,
        count(*) filter (where periods.is_set_aside is not true and not is_yearly_closure)
            over (partition by openings.site order by calendar.date) as day_number
    from openings
    cross join settings
    cross join last_loaded
    inner join calendar on calendar.date between openings.opened_date and last_loaded.last_date
    left join volumes on openings.site = volumes.site and calendar.date = volumes.date
    left join holiday_exceptions on openings.site = holiday_exceptions.site and calendar.date = holiday_exceptions.date
    left join periods on openings.site = periods.site and calendar.date = periods.date
    left join empty_days on openings.site = empty_days.site and calendar.date = empty_days.date
)

select
    days.site,
    days.date,
    if(days.is_set_aside or spikes.site is not null, null, coalesce(capped_days.demand, days.loaded_volume))
        as volume,
    if(days.is_set_aside or spikes.site is not null, null, days.contract_volume) as contract_volume,
    days.loaded_volume,
    days.is_holiday,
    days.holiday_name,
    days.is_set_aside or days.is_yearly_closure or spikes.site is not null as is_set_aside,
    spikes.site is not null as is_spike,
    days.is_confirmed,
    days.date - (partial_days.site is not null)::integer as known_to,
    days.day_number
    - max(days.day_number) filter (where days.loaded_volume > 0) over (partition by days.site order by days.date)
        as quiet_days
from days
left join spikes on days.site = spikes.site and days.date = spikes.date
left join partial_days on days.site = partial_days.site and days.date = partial_days.date
left join capped_days on days.site = capped_days.site and days.date = capped_days.date
