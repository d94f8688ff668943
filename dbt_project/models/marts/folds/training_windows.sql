{{ config(materialized='view') }}

select *
from {{ ref('int_training_windows_placed') }}
