with

volumes as (select * from {{ ref('int_volumes_joined') }}),

calendar as (select * from {{ ref('int_days_flagged') }}),

own_holidays as (select * from {{ ref('int_own_holidays_listed') }}),

periods as (select * from {{ ref('int_periods_spread') }}),

spikes as (select * from {{ ref('int_spikes_found') }}),

partial_days as (select * from {{ ref('int_partial_days_found') }}),

capped_days as (select * from {{ ref('int_capped_days_estimated') }}),

settings as (select * from {{ ref('stg_settings') }}),

loaded as (select max(date) as last_date from volumes),

-- A site's history starts with its first positive volume: zeros before it opened are not demand.
openings as (
    select
        site,
        min(date) as opened_date
    from volumes
    where volume > 0
    group by site
),

spine as (
    select
        openings.site,
        calendar.date,
        coalesce(volumes.volume, if(settings.is_order_list, 0, null)) as loaded_volume,
        volumes.contract_volume,
        coalesce(own_holidays.is_holiday, calendar.is_holiday) as is_holiday,
        if(own_holidays.site is null, calendar.holiday_name, own_holidays.holiday_name) as holiday_name,
        coalesce(periods.is_set_aside, false) as is_set_aside,
        coalesce(periods.is_confirmed, false) as is_confirmed,
        count(*) filter (where periods.is_set_aside is not true)
            over (partition by openings.site order by calendar.date) as day_number
    from openings
    cross join settings
    cross join loaded
    inner join calendar on calendar.date between openings.opened_date and loaded.last_date
    left join volumes on openings.site = volumes.site and calendar.date = volumes.date
    left join own_holidays on openings.site = own_holidays.site and calendar.date = own_holidays.date
    left join periods on openings.site = periods.site and calendar.date = periods.date
)

select
    spine.site,
    spine.date,
    if(spine.is_set_aside or spikes.site is not null, null, coalesce(capped_days.demand, spine.loaded_volume))
        as volume,
    if(spine.is_set_aside or spikes.site is not null, null, spine.contract_volume) as contract_volume,
    spine.loaded_volume,
    spine.is_holiday,
    spine.holiday_name,
    spine.is_set_aside or spikes.site is not null as is_set_aside,
    spikes.site is not null as is_spike,
    spine.is_confirmed,
    spine.date - (partial_days.site is not null)::integer as known_to,
    spine.day_number
    - max(spine.day_number) filter (where spine.loaded_volume > 0) over (partition by spine.site order by spine.date)
        as quiet_days
from spine
left join spikes on spine.site = spikes.site and spine.date = spikes.date
left join partial_days on spine.site = partial_days.site and spine.date = partial_days.date
left join capped_days on spine.site = capped_days.site and spine.date = capped_days.date
