{{ config(materialized='view') }}

select *
from {{ ref('int_training_days_chosen') }}
