{{ config(materialized='view') }}

select *
from {{ ref('int_peak_targets_chosen') }}
