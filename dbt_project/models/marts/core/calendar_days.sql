{{ config(materialized='view') }}

select *
from {{ ref('int_calendar_days_described') }}
