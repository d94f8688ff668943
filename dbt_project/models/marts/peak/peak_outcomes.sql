{{ config(materialized='view') }}

select *
from {{ ref('int_peak_outcomes_measured') }}
