with

calendar as (select * from {{ ref('int_calendar_days_described') }}),

neighbours as (
    select
        date,
        date - max(date) filter (where is_holiday) over earlier as days_since_holiday,
        min(date) filter (where is_holiday) over later - date as days_to_holiday,
        arg_max(holiday_name, date) over earlier as last_holiday_name,
        arg_min(holiday_name, date) over later as next_holiday_name
    from calendar
    window
        earlier as (order by date rows 7 preceding),
        later as (order by date rows between current row and 7 following)
)

select
    date,
    coalesce(days_since_holiday, 8) as days_since_holiday,
    coalesce(days_to_holiday, 8) as days_to_holiday,
    case
        when days_to_holiday = 0 then next_holiday_name
        when days_to_holiday <= coalesce(days_since_holiday, 8) then next_holiday_name || ' -' || days_to_holiday
        else last_holiday_name || ' +' || days_since_holiday
    end as occasion
from neighbours
