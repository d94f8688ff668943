{{ config(materialized='view') }}

select *
from {{ ref('int_days_placed') }}
