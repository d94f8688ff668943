with

calendar as (select * from {{ ref('int_calendar_days_described') }}),

cutoffs as (
    select cutoff_date from {{ ref('int_peak_cutoffs_placed') }}
    union distinct
    -- A finished peak is measured against the normal weeks just before its window.
    select start_date - 1 as cutoff_date from {{ ref('int_peak_windows_placed') }}
),

-- Counted on the calendar, not on a site's rows, so that a missing day shifts no lag.
counted as (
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
)

select *
from counted
where weeks_back <= 4 or normal_weeks_back <= 4
