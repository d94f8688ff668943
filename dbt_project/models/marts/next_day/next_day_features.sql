with

days as (select * from {{ ref('int_next_day_targets_listed') }}),

order_days as (select * from {{ ref('int_order_days_summarized') }}),

recent as (select * from {{ ref('int_recent_orders_summarized') }}),

calendar as (select * from {{ ref('int_calendar_days_classified') }}),

lifts as (select * from {{ ref('int_site_lifts_measured') }}),

habits as (select * from {{ ref('int_weekday_habits_measured') }}),

level_changes as (select * from {{ ref('int_level_changes_classified') }}),

network as (select * from {{ ref('int_network_lifts_measured') }})

select
    days.site,
    days.cutoff_date,
    days.date,
    days.days_ahead,
    days.is_example,
    if(days.is_declared_closed, 0.0::double, null) as known_volume,
    days.is_working_day,
    days.is_familiar_holiday,
    days.is_shut,
    -- Even a possible step is likely to last until tomorrow. The alternative is then the old level.
    case
        when level_changes.kind != 'silence' and calendar.is_normal_day
            then level_changes.factor * before_step.weekday_median_4w
    end as stepped_order,
    case level_changes.kind when 'possible_step' then 1 / level_changes.factor when 'silence' then 0 end
        as alternative_factor,

    calendar.weekday,
    days.is_holiday,
    calendar.is_working_day as is_public_working_day,
    calendar.days_off_before,
    calendar.days_off_after,
    calendar.lost_days_in_break,
    calendar.lost_days_before,
    calendar.lost_days_after,
    calendar.lost_days_2_before,
    calendar.lost_days_2_after,
    -- Outside a peak, this would only tell the time of year.
    if(calendar.is_peak_day, calendar.working_days_from_break, null) as working_days_from_break,
    -- A holiday more than a week away makes no difference.
    least(calendar.days_since_holiday, 8) as days_since_holiday,
    least(calendar.days_to_holiday, 8) as days_to_holiday,

    days.usual_order,
    {{ ratio('days.usual_order', 'recent.order_level') }} as weekday_size,
    {% for column in ['weekday_latest', 'weekday_median_4w', 'weekday_mean_8w', 'weekday_mean_52w'] -%}
        {{ ratio('days.' ~ column, 'days.usual_order') }} as {{ column }},
    {% endfor -%}
    {{ ratio('recent.latest_order', 'recent.order_level') }} as latest_order,
    {% for column in ['mean_7d', 'mean_28d', 'mean_91d', 'mean_365d'] -%}
        {{ ratio('order_days.' ~ column, 'recent.order_level') }} as {{ column }},
    {% endfor -%}
    recent.order_spread,
    recent.noise,

    days.weekday_order_share_8w,
    days.weekday_order_share_52w,
    order_days.order_share_7d,
    order_days.order_share_28d,
    order_days.order_share_91d,
    order_days.order_share_365d,
    order_days.quiet_days + (days.date - days.known_to) as days_since_order,

    recent.lift_1d,
    recent.lift_2d,
    recent.lift_4d,
    recent.lift_7d,
    recent.lift_14d,
    same_kind.kind_lift,
    same_occasion.occasion_lift,
    if(network.date = days.cutoff_date, network.same_day_lift, network.lift) as network_lift_1d,
    if(network.date = days.cutoff_date, network.same_day_lift_7d, network.lift_7d) as network_lift_7d,
    if(
        network_occasion.date = days.cutoff_date,
        network_occasion.same_day_occasion_lift,
        network_occasion.occasion_lift
    ) as network_occasion_lift
from days
inner join order_days on days.site = order_days.site and days.known_to = order_days.date
inner join recent on days.site = recent.site and days.known_to = recent.cutoff_date
inner join calendar on days.date = calendar.date
left join level_changes on days.site = level_changes.site and days.cutoff_date = level_changes.cutoff_date
asof left join habits as before_step
    on
        days.site = before_step.site
        and calendar.weekday = before_step.weekday
        and level_changes.start_date > before_step.date
asof left join lifts as same_kind
    on days.site = same_kind.site and calendar.day_kind = same_kind.day_kind and days.known_to >= same_kind.date
asof left join lifts as same_occasion
    on
        days.site = same_occasion.site
        and calendar.holiday_offset = same_occasion.holiday_offset
        and days.known_to >= same_occasion.date
asof left join network on days.known_to >= network.date
asof left join network as network_occasion
    on calendar.holiday_offset = network_occasion.holiday_offset and days.known_to >= network_occasion.date
