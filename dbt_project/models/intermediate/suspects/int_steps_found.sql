{% set min_change, times_wander, min_days, lasting_days, watched_days = 0.25, 4, 3, 11, 42 %}
{% set times_chance, back_to_normal = 5, 0.75 %}

with

days as (select * from {{ ref('int_volumes_compared') }}),

spikes as (select * from {{ ref('int_spikes_found') }}),

settings as (select * from {{ ref('stg_settings') }}),

-- What the other sites share is no step of this site's, so the expected volume moves with them.
plain_days as (
    select
        days.site,
        days.date,
        days.days_to_last_year,
        days.is_peak_day,
        days.volume,
        days.usual_volume * coalesce(days.network_lift, 1) as expected,
        row_number() over in_order as day_number,
        lead(days.date) over in_order as next_date
    from days
    anti join spikes using (site, date)
    cross join settings
    where days.is_plain_day and days.lift is not null and not settings.is_order_list
    window in_order as (partition by days.site order by days.date)
),

levels as (
    select
        *,
        {{ ratio('sum(volume) over before', 'sum(expected) over before') }} as level_before,
        {{ ratio('sum(volume) over last_5', 'sum(expected) over last_5') }} as level_now,
        avg(volume) over before as volume_before
    from plain_days
    window
        before as (partition by site order by date rows between 24 preceding and 1 preceding),
        last_5 as (partition by site order by date rows 4 preceding)
),

-- How far the site's level has been used to wander in a week, in logs.
moves as (
    select
        *,
        if(level_before > 0, least(abs(ln(level_now / level_before + 0.001)), 0.5), null) as weeks_move
    from levels
),

starts as (
    select
        *,
        greatest({{ min_change }}, {{ times_wander }} * avg(weeks_move) over past_year) as least_change,
        ln(greatest({{ ratio('volume', 'expected * level_before') }}, 0.01)) as first_change,
        ln(avg(volume) over past_year / volume_before) as change_to_normal
    from moves
    window past_year as (partition by site order by date rows between 300 preceding and 1 preceding)
    qualify day_number > 12 and level_before > 0 and abs(first_change) > least_change / 2
),

watched as (
    select
        *,
        date + unnest(range({{ watched_days }} + 1))::integer as later_date
    from starts
),

-- Each such day is followed for some weeks, as it would have looked from each later day.
followed as (
    select
        watched.site,
        watched.date as start_date,
        later.date,
        least(later.next_date - 1, later.date + 21) as last_cutoff_date,
        watched.least_change,
        watched.change_to_normal,
        count(*) over so_far as days_seen,
        sum(later.volume) over so_far / sum(later.expected) over so_far / watched.level_before as factor,
        ln(greatest(factor, 0.01)) as log_factor,
        abs(factor - 1) * sqrt(sum(later.expected) over so_far * watched.level_before) as standard_errors,
        ln(greatest(later.volume / later.expected / watched.level_before, 0.01)) as own_change,
        avg((sign(watched.first_change) * own_change > watched.least_change / 2)::integer) over so_far as share_moved,
        ln(greatest(later.level_now / watched.level_before, 0.01)) as change_now,
        ln(avg(last_year.volume / last_year.expected) over so_far + 0.001) as last_years_change,
        avg(later.is_peak_day::integer) over so_far > 0.5 as is_in_a_peak
    from watched
    inner join levels as later on watched.site = later.site and watched.later_date = later.date
    left join plain_days as last_year
        on later.site = last_year.site and later.date - later.days_to_last_year = last_year.date
    window so_far as (partition by watched.site, watched.date order by later.date)
)

select
    site,
    date,
    last_cutoff_date,
    start_date,
    factor,
    date - start_date + 1 >= {{ lasting_days }} as has_lasted
from followed
where
    days_seen >= {{ min_days }}
    and abs(log_factor) > least_change
    and standard_errors > {{ times_chance }}  -- of a count, which a small site can reach by chance
    and share_moved >= 0.8
    and change_now / log_factor between 0.5 and 2
    -- A return to the past year's mean ends a dip or a surge. The history before that needs no restating.
    and change_to_normal / log_factor < {{ back_to_normal }}
    -- The same move a year ago is the site's own season. In a peak, only last year can tell that it is not.
    and coalesce(last_years_change / log_factor < 0.4, not is_in_a_peak)
qualify row_number() over (partition by site, date order by days_seen * (factor - 1) ** 2 desc, start_date asc) = 1
