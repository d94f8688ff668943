with

cutoffs as (select * from {{ ref('peak_cutoffs') }}),

calendar as (select * from {{ ref('calendar_days') }}),

site_days as (select * from {{ ref('site_days') }}),

set_aside as (select * from {{ ref('int_days_set_aside') }}),

working_weekends as (select * from {{ ref('stg_working_weekends') }}),

shut_weekdays as (select * from {{ ref('int_shut_weekdays_found') }}),

shut_holidays as (select * from {{ ref('int_shut_holidays_found') }}),

reported as (
    select
        *,
        isodow(date) as weekday
    from site_days
    where volume is not null
),

window_days as (
    select
        cutoffs.peak,
        cutoffs.cutoff_date,
        site_days.site,
        calendar.date,
        calendar.weekday,
        calendar.is_holiday,
        calendar.date in (select working_weekends.date from working_weekends) as is_working_weekend,
        string_split(calendar.holiday_name, '; ') as holiday_names
    from cutoffs
    inner join site_days on cutoffs.cutoff_date = site_days.date
    inner join calendar on calendar.date between cutoffs.start_date and cutoffs.end_date
),

-- What the site did on this very holiday, or failing that, on holidays in general.
holidays as (
    select
        window_days.cutoff_date,
        window_days.site,
        window_days.date,
        coalesce(
            bool_or(shut_holidays.is_shut) filter (where shut_holidays.holiday_name != 'any holiday'),
            bool_or(shut_holidays.is_shut)
        ) as is_shut
    from window_days
    inner join shut_holidays
        on
            window_days.cutoff_date = shut_holidays.cutoff_date
            and window_days.site = shut_holidays.site
            and list_contains(list_append(window_days.holiday_names, 'any holiday'), shut_holidays.holiday_name)
    where window_days.is_holiday
    group by all
)

select
    window_days.peak,
    window_days.cutoff_date,
    window_days.site,
    window_days.date,
    coalesce(elapsed.loaded_volume, if(set_aside.is_declared_closed, 0, null)) as known_volume,
    coalesce(holidays.is_shut, false)
    or (shut_weekdays.site is not null and not window_days.is_working_weekend) as is_usually_shut,
    coalesce(same_weekday.volume, if(shut_weekdays.site is null, any_day.volume, null), 0) as latest_volume
from window_days
left join site_days as elapsed
    on window_days.site = elapsed.site and window_days.date = elapsed.date and window_days.cutoff_date >= elapsed.date
left join set_aside on window_days.site = set_aside.site and window_days.date = set_aside.date
left join holidays
    on
        window_days.cutoff_date = holidays.cutoff_date
        and window_days.site = holidays.site
        and window_days.date = holidays.date
left join shut_weekdays
    on
        window_days.cutoff_date = shut_weekdays.cutoff_date
        and window_days.site = shut_weekdays.site
        and window_days.weekday = shut_weekdays.weekday
asof left join reported as same_weekday
    on
        window_days.site = same_weekday.site
        and window_days.weekday = same_weekday.weekday
        and window_days.cutoff_date >= same_weekday.date
asof left join reported as any_day on window_days.site = any_day.site and window_days.cutoff_date >= any_day.date
