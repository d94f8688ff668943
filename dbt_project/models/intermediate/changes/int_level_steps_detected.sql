{% set min_change, times_weekly_noise, min_days, lasting_days, tracked_days = 0.25, 4, 3, 11, 42 %}
{% set min_z_score, back_to_normal, rarely_empty_volume = 5, 0.75, 10 %}

with

days as (select * from {{ ref('int_volumes_divided_by_baseline') }}),

spikes as (select * from {{ ref('int_spikes_detected') }}),

settings as (select * from {{ ref('stg_settings') }}),

-- What the other sites share is not a step of this site's, so the baseline moves with them.
plain_days as (
    select
        days.site,
        days.date,
        days.days_to_last_year,
        days.is_peak_day,
        days.volume,
        days.baseline_volume * coalesce(days.network_lift, 1) as network_baseline,
        row_number() over by_date as day_number,
        lead(days.date) over by_date as next_date
    from days
    anti join spikes using (site, date)
    cross join settings
    where
        days.is_plain_day and days.lift is not null and not settings.is_order_list
        -- An empty day at a busy site is a closure or an outage. It is no new level, nor is the return from it.
        and (days.volume > 0 or days.baseline_volume < {{ rarely_empty_volume }})
    window by_date as (partition by days.site order by days.date)
),

levels as (
    select
        *,
        {{ ratio('sum(volume) over earlier_days', 'sum(network_baseline) over earlier_days') }} as level_before,
        {{ ratio('sum(volume) over last_5_days', 'sum(network_baseline) over last_5_days') }} as level_now,
        avg(volume) over earlier_days as volume_before
    from plain_days
    window
        earlier_days as (partition by site order by date rows between 24 preceding and 1 preceding),
        last_5_days as (partition by site order by date rows 4 preceding)
),

-- Measure how far the site's level moves in a week, in logs. A noisy site needs a larger change to have a step.
weekly_changes as (
    select
        *,
        if(level_before > 0, least(abs(ln(level_now / level_before + 0.001)), 0.5), null) as weekly_change
    from levels
),

candidate_starts as (
    select
        *,
        greatest({{ min_change }}, {{ times_weekly_noise }} * avg(weekly_change) over past_year) as change_threshold,
        ln(greatest({{ ratio('volume', 'network_baseline * level_before') }}, 0.01)) as first_change,
        ln(avg(volume) over past_year / volume_before) as change_to_normal
    from weekly_changes
    window past_year as (partition by site order by date rows between 300 preceding and 1 preceding)
    qualify day_number > 12 and level_before > 0 and abs(first_change) > change_threshold / 2
),

candidates as (
    select
        *,
        date + unnest(range({{ tracked_days }} + 1))::integer as later_date
    from candidate_starts
),

-- Each such day is followed for some weeks, as it would have looked from each later day.
tracked as (
    select
        candidates.site,
        candidates.date as start_date,
        later.date,
        least(later.next_date - 1, later.date + 21) as last_cutoff_date,
        candidates.change_threshold,
        candidates.change_to_normal,
        count(*) over so_far as days_seen,
        sum(later.volume) over so_far / sum(later.network_baseline) over so_far / candidates.level_before as factor,
        ln(greatest(factor, 0.01)) as log_factor,
        abs(factor - 1) * sqrt(sum(later.network_baseline) over so_far * candidates.level_before) as z_score,
        ln(greatest(later.volume / later.network_baseline / candidates.level_before, 0.01)) as day_change,
        avg((sign(candidates.first_change) * day_change > candidates.change_threshold / 2)::integer)
            over so_far as share_moved,
        ln(greatest(later.level_now / candidates.level_before, 0.01)) as change_now,
        ln(avg(last_year.volume / last_year.network_baseline) over so_far + 0.001) as last_years_change,
        avg(later.is_peak_day::integer) over so_far > 0.5 as is_in_a_peak
    from candidates
    inner join levels as later on candidates.site = later.site and candidates.later_date = later.date
    left join plain_days as last_year
        on later.site = last_year.site and later.date - later.days_to_last_year = last_year.date
    window so_far as (partition by candidates.site, candidates.date order by later.date)
)

select
    site,
    date,
    last_cutoff_date,
    start_date,
    factor,
    date - start_date + 1 >= {{ lasting_days }} as has_lasted
from tracked
where
    days_seen >= {{ min_days }}
    and abs(log_factor) > change_threshold
    and z_score > {{ min_z_score }}  -- A small site can change by Poisson chance alone.
    and share_moved >= 0.8
    and change_now / log_factor between 0.5 and 2
    -- A return to the past year's mean ends a dip or a surge. The history before that needs no restating.
    and change_to_normal / log_factor < {{ back_to_normal }}
    -- The same move a year ago is the site's own season. In a peak, only last year can tell that it is not.
    and coalesce(last_years_change / log_factor < 0.4, not is_in_a_peak)
qualify row_number() over (partition by site, date order by days_seen * (factor - 1) ** 2 desc, start_date asc) = 1
