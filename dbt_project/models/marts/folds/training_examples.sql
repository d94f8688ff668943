{{ config(materialized='view') }}

with

features as (select * from {{ ref('int_fold_days_compared') }}),

training_days as (select * from {{ ref('int_training_days_chosen') }})

select
    features.*,
    features.date - features.cutoff_date as days_ahead,
    training_days.volume,
    training_days.usable_from
from features
inner join training_days on features.site = training_days.site and features.date = training_days.date
where features.fold = 'example'
