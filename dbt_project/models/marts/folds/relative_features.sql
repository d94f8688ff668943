{{ config(materialized='view') }}

select *
from {{ ref('int_fold_days_compared') }}
where fold != 'example'
