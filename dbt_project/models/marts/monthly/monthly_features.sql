with

months as (select * from {{ ref('int_site_months_listed') }}),

suspects as (select * from {{ ref('int_suspect_months_detected') }}),

level_changes as (select * from {{ ref('int_level_changes_classified') }}),

flagged as (
    select
        months.* exclude (months.volume),
        min(months.date) over (partition by months.site) as first_month,
        date_diff('month', first_month, months.date) as month_number,
        if(suspects.kind = 'spike', null, months.volume) as volume,
        suspects.kind as suspicion,
        suspects.factor as suspect_factor,
        level_changes.start_date as step_date,
        if(level_changes.kind = 'step', level_changes.factor, null) as step_factor,
        case
            when suspects.kind = 'partial_month' then suspects.factor
            when level_changes.kind != 'step' then level_changes.factor
        end as alternative_factor
    from months
    left join suspects on months.site = suspects.site and months.date = suspects.date
    left join level_changes on months.site = level_changes.site and months.end_date = level_changes.cutoff_date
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
    from flagged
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
