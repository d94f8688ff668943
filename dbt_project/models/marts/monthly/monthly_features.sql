with

months as (select * from {{ ref('int_months_listed') }}),

suspects as (select * from {{ ref('int_suspect_months_found') }}),

levels as (select * from {{ ref('int_level_changes_judged') }}),

periods as (
    select * from {{ ref('stg_periods') }}
    where kind != 'confirmation'
),

set_aside as (
    select
        months.site,
        months.date,
        bool_or(periods.kind = 'exclusion') as is_excluded,
        bool_or(
            periods.kind = 'closure' and periods.start_date <= months.date and months.end_date <= periods.end_date
        ) as is_declared_closed
    from months
    inner join periods
        on
            coalesce(months.site = periods.site, true)
            and months.end_date >= periods.start_date
            and months.date <= periods.end_date
    group by months.site, months.date
),

-- A silence that ended shows how long this site can go without volume and still be open.
silences as (
    select
        *,
        if(has_volume, lag(quiet_months) over (partition by site order by date), null) as ended_silence
    from months
),

judged as (
    select
        silences.site,
        silences.date,
        silences.end_date,
        min(silences.date) over (partition by silences.site) as first_month,
        date_diff('month', first_month, silences.date) as month_number,
        if(set_aside.is_excluded or set_aside.is_declared_closed or suspects.kind = 'spike', null, silences.volume)
            as volume,
        silences.loaded_volume,
        silences.filled_days,
        suspects.kind as suspicion,
        suspects.factor as suspect_factor,
        levels.start_date as step_date,
        if(levels.kind = 'step', levels.factor, null) as step_factor,
        case when suspects.kind = 'partial_month' then suspects.factor when levels.kind != 'step' then levels.factor end
            as alternative_factor,
        silences.last_day_shortfall,
        silences.is_loaded,
        if(set_aside.is_declared_closed, 0.0::double, null) as known_volume,
        set_aside.site is not null
        or silences.quiet_months
        <= greatest(2, max(silences.ended_silence) over (partition by silences.site order by silences.date))
            as is_active
    from silences
    left join suspects on silences.site = suspects.site and silences.date = suspects.date
    left join levels on silences.site = levels.site and silences.end_date = levels.cutoff_date
    left join set_aside on silences.site = set_aside.site and silences.date = set_aside.date
),

-- Seen from its own end, a month that looks only part over is unknown, and a partial last day counts as a usual one.
histories as (
    select
        *,
        coalesce(bool_or(volume > 0) over so_far, false) as has_history,
        list_append(
            list(struct_pack(end_date, volume)) over (so_far rows between unbounded preceding and 1 preceding),
            struct_pack(end_date, volume := if(suspicion = 'partial_month', null, volume + last_day_shortfall))
        ) as history
    from judged
    window so_far as (partition by site order by date)
)

-- After a step, each month is scaled to the new level, by the share of its days that came before the step.
select
    * exclude (history, last_day_shortfall, is_loaded),
    list_transform(
        if(is_loaded, history, null),
        lambda past: past['volume'] * coalesce(
            step_factor
            / (1 + (step_factor - 1) * least(
                greatest((past['end_date'] - step_date + 1) / day(past['end_date']), 0), 1
            )),
            1
        )
    ) as volumes
from histories
