{{ config(materialized='view') }}

{% set max_sites = 100 %}

with

features as (select * from {{ ref('int_fold_days_compared') }}),

folds as (select * from {{ ref('int_folds_listed') }}),

training_days as (select * from {{ ref('int_training_days_chosen') }}),

levels as (select * from {{ ref('int_weekday_levels_measured') }}),

-- In a large network a sample of the sites stands for all, and each fold draws its own.
sampled as (
    select
        levels.fold,
        levels.cutoff_date,
        levels.site
    from levels
    inner join folds on levels.fold = folds.fold and levels.cutoff_date = folds.cutoff_date
    where folds.is_calibration and levels.weekday = 1
    qualify
        row_number() over (partition by levels.fold, levels.cutoff_date order by md5(levels.site || levels.cutoff_date))
        <= {{ max_sites }}
)

select
    features.*,
    features.date - features.cutoff_date as days_ahead,
    training_days.volume
from features
inner join sampled
    on features.fold = sampled.fold and features.cutoff_date = sampled.cutoff_date and features.site = sampled.site
inner join training_days on features.site = training_days.site and features.date = training_days.date
where features.date > features.cutoff_date
