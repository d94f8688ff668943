{% set earlier_peaks, max_customers, weeks_charted = 4, 20, 13 %}

with

targets as (
    select distinct
        peak,
        cutoff_date,
        lead_days
    from {{ ref('peak_targets') }}
),

windows as (select * from {{ ref('peak_windows') }}),

revisions as (
    select * from {{ ref('driver_values') }}
    where driver = 'booked'
),

bookings as (
    select * from {{ ref('int_bookings_merged_into_successors') }}
    where customer is not null
),

volumes as (select * from {{ ref('int_volumes_merged_into_successors') }}),

ranked_peaks as (
    select
        targets.peak,
        targets.cutoff_date,
        targets.lead_days as present_lead_days,
        compared.peak as booked_peak,
        compared.start_date,
        compared.end_date,
        compared.event = coming.event as is_same_event,
        row_number() over (
            partition by targets.peak, targets.cutoff_date order by compared.end_date desc, compared.peak asc
        ) - 1 as peaks_back,
        row_number() over (
            partition by targets.peak, targets.cutoff_date, compared.event order by compared.end_date desc
        ) - 1 as events_back
    from targets
    inner join windows as coming on targets.peak = coming.peak
    inner join windows as compared on targets.peak = compared.peak or targets.cutoff_date >= compared.end_date
),

-- The coming peak is compared with the latest few, and always with the last of its own event.
peaks as (
    select * exclude (peaks_back, events_back)
    from ranked_peaks
    where peaks_back <= {{ earlier_peaks }} or (is_same_event and events_back = 1)
),

-- A curve has a point each week, counted from the present lead, and stops at the cutoff or at its window's end.
points as (
    select
        peaks.*,
        peaks.present_lead_days + 7 * steps.weeks as lead_days,
        peaks.start_date - (peaks.present_lead_days + 7 * steps.weeks)::integer as seen_on
    from peaks
    cross join generate_series(-120, 120) as steps (weeks)
    where
        seen_on <= least(peaks.cutoff_date, peaks.end_date + 6)
        and lead_days <= greatest(7 * {{ weeks_charted }}, peaks.present_lead_days + 28)
),

point_days as (
    select
        *,
        unnest(generate_series(start_date, end_date, interval 1 day))::date as date
    from points
),

site_days as (
    select
        point_days.*,
        revisions.site,
        arg_max_null(revisions.value, (revisions.precedence, revisions.known_on)) as booked
    from point_days
    inner join revisions on point_days.date = revisions.date and point_days.seen_on >= revisions.known_on
    group by all
),

site_sums as (
    select
        * exclude (date, booked),
        sum(booked) as booked
    from site_days
    where booked is not null
    group by all
),

outcomes as (
    select
        peaks.peak,
        peaks.cutoff_date,
        peaks.booked_peak,
        volumes.site,
        sum(volumes.volume) as volume
    from peaks
    inner join volumes on volumes.date between peaks.start_date and peaks.end_date
    where peaks.booked_peak != peaks.peak
    group by all
),

customer_points as (
    select
        point_days.peak,
        point_days.cutoff_date,
        point_days.booked_peak,
        point_days.lead_days,
        bookings.site,
        bookings.customer,
        sum(bookings.volume) as booked
    from point_days
    inner join bookings on point_days.date = bookings.date and point_days.seen_on >= bookings.booked_on
    group by all
),

largest_customers as (
    select
        peak,
        cutoff_date,
        site,
        customer
    from customer_points
    group by peak, cutoff_date, site, customer
    qualify row_number() over (
        partition by peak, cutoff_date, site order by max(booked) desc, customer asc
    ) <= {{ max_customers }}
),

curves as (
    select
        site_sums.*,
        outcomes.volume
    from site_sums
    left join outcomes using (peak, cutoff_date, booked_peak, site)
    union all by name
    select
        site_sums.* exclude (booked),
        largest_customers.customer,
        greatest(coalesce(customer_points.booked, 0), 0) as booked
    from site_sums
    inner join largest_customers using (peak, cutoff_date, site)
    left join customer_points using (peak, cutoff_date, site, customer, booked_peak, lead_days)
)

select
    peak,
    cutoff_date,
    site,
    customer,
    booked_peak,
    start_date,
    is_same_event,
    lead_days,
    lead_days = present_lead_days as is_present_lead,
    booked,
    volume
from curves
