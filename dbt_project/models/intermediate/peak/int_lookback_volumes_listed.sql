{{ config(materialized='view') }}

with

site_days as (select * from {{ ref('site_days') }}),

calendar as (select * from {{ ref('calendar_days') }}),

cutoffs as (
    select cutoff_date from {{ ref('int_peak_cutoffs_listed') }}
    union distinct
    -- A finished peak is measured against the normal weeks just before its window.
    select start_date - 1 as cutoff_date from {{ ref('peak_windows') }}
),

-- Days are counted on the calendar, not on a site's rows, so that a missing day shifts no lag.
lookback_days as (
    select
        cutoffs.cutoff_date,
        calendar.date,
        calendar.weekday,
        cutoffs.cutoff_date - calendar.date + 1 as days_back,
        (cutoffs.cutoff_date - calendar.date) // 7 + 1 as weeks_back,
        case
            when calendar.is_normal_day
                then row_number() over (
                    partition by cutoffs.cutoff_date, calendar.weekday, calendar.is_normal_day
                    order by calendar.date desc
                )
        end as normal_weeks_back
    from cutoffs
    inner join calendar on calendar.date between cutoffs.cutoff_date - 111 and cutoffs.cutoff_date
    qualify weeks_back <= 4 or normal_weeks_back <= 4
)

select
    site_days.site,
    lookback_days.*,
    site_days.volume,
    site_days.contract_volume
from lookback_days
inner join site_days on lookback_days.date = site_days.date
where site_days.volume is not null and lookback_days.cutoff_date >= {{ usable_from('site_days') }}
