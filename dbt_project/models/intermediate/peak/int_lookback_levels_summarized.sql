with

lookback as (select * from {{ ref('int_lookback_volumes_listed') }}),

normal_levels as (
    select distinct
        site,
        cutoff_date,
        normal_level
    from {{ ref('int_lookback_weekdays_summarized') }}
),

-- A sum is the mean of the reported days times the period's length: a missing day is not a zero.
summarized as (
    select
        site,
        cutoff_date,
        max(volume) filter (where days_back = 1) as volume_1d_back,
        max(volume) filter (where days_back = 2) as volume_2d_back,
        median(volume) filter (where days_back <= 3) as volume_3d_median,
        median(volume) filter (where weeks_back = 1) as week_median,
        avg(volume) filter (where weeks_back = 1) as week_average,
        median(volume) filter (where weeks_back <= 4) as month_median,
        28 * avg(volume) filter (where weeks_back <= 4) as month_sum,
        median(contract_volume) filter (where normal_weeks_back = 1) as contract_week_median,
        median(contract_volume) filter (where normal_weeks_back <= 4) as contract_month_median,
        28 * avg(contract_volume) filter (where normal_weeks_back <= 4) as contract_month_sum
    from lookback
    group by all
)

select
    summarized.*,
    normal_levels.normal_level
from summarized
inner join normal_levels on summarized.site = normal_levels.site and summarized.cutoff_date = normal_levels.cutoff_date
