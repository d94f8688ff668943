with

levels as (
    select * from {{ ref('int_weekday_levels_measured') }}
    where fold != 'example'
),

lifts as (select * from {{ ref('int_day_kind_lifts_accumulated') }}),

training_days as (select * from {{ ref('training_days') }}),

calendar as (select * from {{ ref('calendar_days') }}),

features as (
    {{ relative_feature_rows('levels', 'lifts', 'training_days', 'calendar') }}
)

select * from features
