{% set least_drop, least_drop_unseasoned, times_noise, times_usual, times_record = 0.2, 0.5, 3, 5, 3 %}

with

months as (select * from {{ ref('int_months_listed') }}),

periods as (select * from {{ ref('stg_periods') }}),

settings as (select * from {{ ref('stg_settings') }}),

-- A month is expected to be last year's, grown as the three before it did. Failing that, it is like those three.
compared as (
    select
        site,
        date,
        end_date,
        volume,
        lag(volume, 12) over in_order as last_year,
        median(volume) over (in_order rows between 3 preceding and 1 preceding) as recent_volume,
        median(volume) over (in_order rows between 15 preceding and 13 preceding) as recent_volume_then,
        max(volume) over (in_order rows between 12 preceding and 1 preceding) as record_volume,
        count(volume) over (in_order rows between 12 preceding and 1 preceding) as months_seen,
        last_year * coalesce({{ ratio('recent_volume', 'recent_volume_then') }}, 1) as seasonal_volume,
        {{ ratio('volume', 'coalesce(seasonal_volume, recent_volume)') }} as factor
    from months
    window in_order as (partition by site order by date)
),

measured as (
    select
        *,
        median(abs(ln(greatest(factor, 0.01)))) filter (where factor is not null)
            over (partition by site order by date rows between 24 preceding and 1 preceding) as noise
    from compared
),

judged as (
    select
        measured.site,
        measured.date,
        measured.end_date,
        measured.factor,
        case
            when measured.factor >= {{ times_usual }} and measured.volume >= {{ times_record }} * measured.record_volume
                then 'spike'
            -- Months that are summed from days are known to be whole.
            when
                settings.is_monthly
                and -ln(greatest(measured.factor, 0.01)) > greatest(
                    if(measured.last_year is null, {{ least_drop_unseasoned }}, {{ least_drop }}),
                    {{ times_noise }} * measured.noise
                )
                then 'partial_month'
        end as kind
    from measured
    cross join settings
    where measured.factor is not null and measured.months_seen >= 3
)

select judged.*
from judged
where
    judged.kind is not null
    and not exists (
        select 1 from periods
        where
            periods.kind = 'confirmation'
            and coalesce(periods.site = judged.site, true)
            and periods.start_date <= judged.end_date
            and periods.end_date >= judged.date
    )
