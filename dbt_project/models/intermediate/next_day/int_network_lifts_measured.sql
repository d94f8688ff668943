{% set max_lift = 5 %}

with

lifts as (select * from {{ ref('int_site_lifts_measured') }}),

-- Each site counts alike, up to a limit, so that one large order does not speak for the network. On a day that is a
-- holiday at only some sites, the larger group speaks for it.
days as (
    select
        date,
        is_holiday,
        holiday_offset,
        avg(least(lift, {{ max_lift }})) as mean_lift,
        avg(least(lift, {{ max_lift }})) filter (where not is_partial) as same_day_mean_lift
    from lifts
    where lift is not null
    group by date, is_holiday, holiday_offset
    qualify row_number() over (partition by date order by count(*) desc, is_holiday asc) = 1
),

earlier_days as (
    select
        *,
        coalesce(sum(mean_lift) over same_offset, 0) as occasion_sum,
        count(*) over same_offset as occasion_days,
        list(if(is_holiday, null, mean_lift)) over six_days as week_lifts
    from days
    window
        same_offset as (partition by holiday_offset order by date rows between unbounded preceding and 1 preceding),
        six_days as (order by date rows between 6 preceding and 1 preceding)
)

-- The `same_day_` figures are those seen from the day itself, when the sites whose volume looks partial are left out.
select
    {% for prefix in ['', 'same_day_'] %}
        {{ prefix }}mean_lift as {{ prefix }}lift,
        list_avg(list_append(week_lifts, if(is_holiday, null, {{ prefix }}mean_lift))) as {{ prefix }}lift_7d,
        (occasion_sum + coalesce({{ prefix }}mean_lift, 0))
        / nullif(occasion_days + ({{ prefix }}mean_lift is not null)::integer, 0) as {{ prefix }}occasion_lift,
    {% endfor %}
    date,
    holiday_offset
from earlier_days
