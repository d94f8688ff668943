{{ config(materialized='view') }}

select *
from {{ ref('int_folds_listed') }}
