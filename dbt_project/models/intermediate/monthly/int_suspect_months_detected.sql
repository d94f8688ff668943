{% set min_drop, min_drop_in_first_year, times_noise, times_expected, times_record = 0.2, 0.5, 3, 5, 3 %}

with

periods as (select * from {{ ref('stg_periods') }}),

settings as (select * from {{ ref('stg_settings') }}),

months as (
    select
        site,
        date,
        last_day(date) as end_date,
        if(is_complete, cleaned_volume, null) as complete_volume
    from {{ ref('int_site_months_summed') }}
    qualify bool_or(volume > 0) over (partition by site order by date)
),

-- A month is expected to be last year's, grown as the three before it did. Failing that, it is like those three.
expectations as (
    select
        site,
        date,
        end_date,
        complete_volume as volume,
        max(complete_volume) over ({{ months_back(12, 12) }}) as last_year,
        median(complete_volume) over ({{ months_back(3, 1) }}) as recent_volume,
        median(complete_volume) over ({{ months_back(15, 13) }}) as recent_volume_last_year,
        max(complete_volume) over ({{ months_back(12, 1) }}) as record_volume,
        count(complete_volume) over ({{ months_back(12, 1) }}) as months_seen,
        last_year * coalesce({{ ratio('recent_volume', 'recent_volume_last_year') }}, 1) as seasonal_volume,
        {{ ratio('complete_volume', 'coalesce(seasonal_volume, recent_volume)') }} as factor
    from months
),

errors as (
    select
        *,
        median(abs(ln(greatest(factor, 0.01)))) filter (where factor is not null)
            over ({{ months_back(24, 1) }}) as noise
    from expectations
),

classified as (
    select
        errors.site,
        errors.date,
        errors.end_date,
        errors.factor,
        case
            when errors.factor >= {{ times_expected }} and errors.volume >= {{ times_record }} * errors.record_volume
                then 'spike'
            -- Months that are summed from days are known to be whole.
            when
                settings.is_monthly
                and -ln(greatest(errors.factor, 0.01)) > greatest(
                    if(errors.last_year is null, {{ min_drop_in_first_year }}, {{ min_drop }}),
                    {{ times_noise }} * errors.noise
                )
                then 'partial_month'
        end as kind
    from errors
    cross join settings
    where errors.factor is not null and errors.months_seen >= 3
)

select classified.*
from classified
where
    classified.kind is not null
    and not exists (
        select 1 from periods
        where
            periods.kind = 'confirmation'
            and coalesce(periods.site = classified.site, true)
            and periods.start_date <= classified.end_date
            and periods.end_date >= classified.date
    )
