with

earlier_peaks as (select * from {{ ref('int_customer_peaks_selected') }}),

customer_days as (select * from {{ ref('int_customer_days_listed') }}),

weekdays as (select * from {{ ref('int_customer_weekdays_summarized') }}),

window_rows as (
    select
        earlier_peaks.*,
        customer_days.date,
        customer_days.customer,
        customer_days.volume
    from earlier_peaks
    inner join customer_days
        on
            earlier_peaks.site = customer_days.site
            and customer_days.date between earlier_peaks.start_date and earlier_peaks.end_date
),

open_days as (
    select * exclude (customer, volume)
    from window_rows
    group by all
    having sum(volume) > 0
),

-- Count the peak's open days three ways: as they were, at the normal rate before the peak, and at today's rate.
parts as (
    select * exclude (date) from window_rows
    {% for name, cutoff in [('normal_volume', 'start_date - 1'), ('recent_normal_volume', 'cutoff_date')] %}
        union all by name
        select
            open_days.peak,
            open_days.cutoff_date,
            open_days.site,
            open_days.earlier_peak,
            weekdays.customer,
            weekdays.mean_volume as {{ name }}
        from open_days
        inner join weekdays
            on
                open_days.site = weekdays.site
                and open_days.{{ cutoff }} = weekdays.cutoff_date
                and isodow(open_days.date) = weekdays.weekday
    {% endfor %}
),

summed as (
    select
        peak,
        cutoff_date,
        site,
        customer,
        earlier_peak,
        sum(volume) as volume,
        sum(normal_volume) as normal_volume,
        sum(recent_normal_volume) as recent_normal_volume
    from parts
    group by all
),

-- An absent customer sent nothing, unless the whole site has no record of those weeks.
filled as (
    select
        * exclude (volume, normal_volume, recent_normal_volume),
        coalesce(volume, 0) as volume,
        if(count(normal_volume) over own_site > 0, coalesce(normal_volume, 0), null) as normal_volume,
        if(count(recent_normal_volume) over own_site > 0, coalesce(recent_normal_volume, 0), null)
            as recent_normal_volume
    from summed
    window own_site as (partition by peak, cutoff_date, site)
)

select
    *,
    volume - normal_volume as extra_volume,
    100 * volume / nullif(sum(volume) over own_site, 0) as share_of_volume,
    case
        when sum(volume - normal_volume) over own_site > 0
            then 100 * (volume - normal_volume) / sum(volume - normal_volume) over own_site
    end as share_of_extra
from filled
window own_site as (partition by peak, cutoff_date, site)
